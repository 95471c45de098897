"""The swing foot's polynomials."""

Sample = tuple[float, float, float]  # position, velocity, acceleration
Coefficients = tuple[float, float, float, float, float, float]


def quintic(start: Sample, end: Sample, length: float, time: float) -> Sample:
    """Evaluate the quintic from `start` to `end` over `length` [s] at `time` [s]."""
    return evaluate([coefficients(start, end, length)], time)[0]


def coefficients(start: Sample, end: Sample, length: float) -> Coefficients:
    """Return the coefficients of that quintic, starting with the constant term."""
    p, v, a = start
    gap = (end[0] - p - length * (v + length * a / 2)) / length**3
    speed = (end[1] - v - length * a) / (length * length)
    push = (end[2] - a) / length
    c3 = 10 * gap - 4 * speed + push / 2
    c4 = (-15 * gap + 7 * speed - push) / length
    c5 = (6 * gap - 3 * speed + push / 2) / (length * length)
    return p, v, a / 2, c3, c4, c5


def evaluate(quintics: list[Coefficients], t: float) -> list[Sample]:
    """Evaluate each quintic at the time `t` [s]."""
    return [
        (
            c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5)))),
            c1 + t * (2.0 * c2 + t * (3.0 * c3 + t * (4.0 * c4 + t * 5.0 * c5))),
            2.0 * c2 + t * (6.0 * c3 + t * (12.0 * c4 + t * 20.0 * c5)),
        )
        for c0, c1, c2, c3, c4, c5 in quintics
    ]


def lift(height: float, length: float, time: float) -> Sample:
    """Evaluate the sextic that leaves 0 at rest, peaks at `height` and returns to rest."""
    s = time / length
    hump = s * (1 - s)
    slope = (1 - 2 * s) / length
    scale = 64 * height
    return (
        scale * hump**3,
        3 * scale * hump * hump * slope,
        6 * scale * hump * (slope * slope - hump / (length * length)),
    )


def nominal_swing(half_step: float, height: float, duration: float, timer: float) -> list[Sample]:
    """Return the paper's swing in x and z from the stance foot, `timer` [s] into the step."""
    timer = min(max(timer, 0.0), duration)
    ahead = quintic((-2 * half_step, 0.0, 0.0), (2 * half_step, 0.0, 0.0), duration, timer)
    return [ahead, lift(height, duration, timer)]
