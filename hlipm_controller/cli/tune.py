"""`hlipm tune`: certify the push that a robot survives, or design the gains for a gait."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import print_result
from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import Gait

if TYPE_CHECKING:
    from hlipm_controller.lipm.certificate import Certificate
    from hlipm_controller.settings.schema import Settings
    from hlipm_controller.simulation.experiments.certification import PushCertificate

_DELAY = 0.002  # [s]
_PERIOD = 0.001  # [s]


def command(
    robot: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Certify the push that this robot survives.")
    ] = None,
    speed: Annotated[
        float | None,
        Option(help="Speed of the straight walk [m/s]. By default, an easy one."),
    ] = None,
    plant: options.Plant = None,
    assignments: options.Assignments = None,
    com_height: Annotated[float | None, Option(help="Height of the centre of mass [m].")] = None,
    half_step: Annotated[float | None, Option(help="Half the step length [m].")] = None,
    step_duration: Annotated[float | None, Option(help="Time between foot switches [s].")] = None,
    cop_limit: Annotated[float | None, Option(help="Half the usable foot length [m].")] = None,
    alpha: Annotated[
        float | None,
        Option(help="Decay rate [1/s], above omega. By default, that of the largest region."),
    ] = None,
    delay: Annotated[
        float | None,
        Option(help="Delay from measurement to CoP [s]. By default, 0.002 or plant.delay."),
    ] = None,
    period: Annotated[float | None, Option(help="Control period [s]. By default, 0.001.")] = None,
    max_pole: Annotated[
        float | None,
        Option(help="Bound on the closed-loop poles [rad/s], for smaller gains."),
    ] = None,
    as_json: options.Json = False,
    realistic: options.Realistic = False,
) -> None:
    """Certify the push that a robot survives, or design and verify the feedback gains for a gait.

    A robot: --robot g1 --speed 0.4

    The paper's gait: --com-height 0.58 --half-step 0.15 --step-duration 1.2 --cop-limit 0.075
    """
    gait = {
        "--com-height": com_height,
        "--half-step": half_step,
        "--step-duration": step_duration,
        "--cop-limit": cop_limit,
    }
    if robot or speed is not None or plant or assignments or realistic:
        from hlipm_controller.options import settings_from_options

        design = gait | {"--alpha": alpha, "--period": period, "--max-pole": max_pole}
        for flag, value in design.items():
            if value is not None:
                raise InputError(f"{flag} is for a gait with no robot. Leave it out, or use --set.")
        given = list(assignments or ())
        if delay is not None:
            given.append(f"plant.delay={delay}")
        settings = settings_from_options(
            robot=robot or "romeo",
            plant=plant,
            assignments=given,
            realistic=realistic,
            open_ended=True,
        )
        _certify(settings, speed, as_json)
    elif com_height is None or half_step is None or step_duration is None or cop_limit is None:
        missing = next(flag for flag, value in gait.items() if value is None)
        raise InputError(f"{missing} is missing. Give --robot, or all of {', '.join(gait)}.")
    else:
        from hlipm_controller.lipm.design import design_gains  # cvxpy would slow --help down

        timing = _DELAY if delay is None else delay, _PERIOD if period is None else period
        found = design_gains(
            Gait(com_height, half_step, step_duration), cop_limit, *timing, max_pole, alpha
        )
        print_result(_gain_keys(found, *timing), as_json, _gain_text(found, *timing))


def _certify(settings: "Settings", speed: float | None, as_json: bool) -> None:
    from hlipm_controller.planning.longitudinal.gains import walking_gains
    from hlipm_controller.simulation.experiments.certification import certify, easy_speed

    speed = easy_speed(settings) if speed is None else speed
    found = certify(settings, speed)
    gains = walking_gains(settings)[1]
    spans = {name: {"speed"} for name in ("pushed_bounds", "later_bounds")}
    result = {
        "certified_push_ns": found.push,
        "speed_mps": speed,
        "sides": {name: side.model_dump(exclude=spans) for name, side in found.sides.items()},
        "bounds": found.bounds.model_dump(),
        "reason": found.reason,
    } | (_gain_keys(gains, settings.plant.delay, _PERIOD) if gains else {})
    lines = [f"Certified push: {found}.", *(_push_text(found, settings) if found.sides else ())]
    print_result(result, as_json, "\n".join(lines))
    raise typer.Exit(int(not all(found.push.values())))


def _push_text(found: "PushCertificate", settings: "Settings") -> list[str]:
    sides = found.sides.values()
    rows = {
        "": list(found.sides),
        "proved [N s]": [f"{side.proved_ns:g}" for side in sides],
        "probed [N s]": [f"{side.probed_ns:g}" for side in sides],
        "steps back": [f"at most {side.steps}" for side in sides],
    }
    for name in found.bounds.model_dump(exclude={"speed"}):
        pairs = ((side.pushed_bounds, side.later_bounds) for side in sides)
        spans = ((getattr(one, name) for one in pair) for pair in pairs)
        rows[name] = [
            ", ".join(f"{1e3 * low:.0f}..{1e3 * high:.0f}" for low, high in pair) for pair in spans
        ]
    lines = [
        "The push may come at any moment of a straight walk, on the pelvis, spread over 0.1 s.",
        "It is proved for the pendulum, if the robot's errors keep within these bounds",
        f"(mm or ms; in the pushed step, and later), as measured on {settings.plant.kind}.",
        "",
        *(f"{name:<14}" + "".join(f"{cell:>21}" for cell in row) for name, row in rows.items()),
    ]
    if found.bounds != settings.bounds:
        lines += [
            "",
            "For a walk's margins to use them, put this in the robot file:",
            "    bounds:",
        ]
        lines += [
            f"      {name}: {value}" for name, value in found.bounds.model_dump(mode="json").items()
        ]
    return lines


def _gain_keys(found: "Certificate", delay: float, period: float) -> dict[str, Any]:
    from hlipm_controller.lipm.verify import lmi_margins, sampled_radius

    gait = found.gait
    return {
        "omega": gait.omega,
        "peak_speed_mps": gait.peak_speed,
        "alpha": found.alpha,
        "K": found.K,
        "L": found.L,
        "P": found.P,
        "certified_area": found.area,
        "verified": True,  # design_gains raises if verification fails
        "proved_area": found.proved_area,
        "H": found.H,
        "U": found.U,
        "lmi_margins": lmi_margins(found),
        "sampled_radius": sampled_radius(gait, found.feedback, delay, period),
    }


def _gain_text(found: "Certificate", delay: float, period: float) -> str:
    gait = found.gait
    (p11, p12), (_, p22) = found.P
    lines = (
        f"gait      omega {gait.omega:.4g} rad/s, peak speed {gait.peak_speed:.4g} m/s",
        f"gains     K = [{found.K[0]:.5g}, {found.K[1]:.5g}], L = {found.L:g}, "
        f"alpha = {found.alpha:.5g} 1/s",
        f"ellipse   e'Pe <= 1 with P = [[{p11:.5g}, {p12:.5g}], [{p12:.5g}, {p22:.5g}]]",
        f"area      {found.area:.3g} m^2/s, reaching {found.reach(1.0, 0.0):.3g} m in position "
        f"and {found.reach(0.0, 1.0):.3g} m/s in velocity",
        f"verified  by eigenvalues, and by simulation at {1e3 * period:g} ms "
        f"with {1e3 * delay:g} ms of delay",
        f"proved    for continuous feedback: the inner {found.proved_area:.3g} m^2/s at any time, "
        "and more early in the step",
    )
    return "\n".join(lines)
