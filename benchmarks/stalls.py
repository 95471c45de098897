"""How long a stall a robot survives on its motors' own loop, which holds the last command."""

from hlipm_controller.options import settings_from_options
from hlipm_controller.simulation.direct import walk

STALLS = 8  # in a run
SPEEDS, LENGTHS, SEEDS = (0.2, 0.55, 0.9), (0.08, 0.12), (1, 2)
_FIRST, _APART = 2.5, 1.27  # [s] so that they fall on all parts of a step


def survived(length: float, speed: float, seed: int) -> int:
    """How many stalls of this length [s] G1 survives in a row, with no watchdog to end the run."""
    times = [_FIRST + index * (_APART + length) for index in range(STALLS + 1)]
    assignments = [
        "estimator.contact=torques",
        "motors.interface=impedance",
        "plant.kind=mujoco",
        "plant.imperfection=1",
        f"plant.seed={seed}",
        f"plant.dropouts={[number for time in times[:-1] for number in (time, length)]}",
        f"run.commands=[0.5, {speed}, 0, 0]",
        f"run.duration={times[-1]}",
        "safety.state_timeout=1",
        "safety.plan_timeout=5",
    ]
    summary = walk(settings_from_options(robot="g1", assignments=assignments))
    if summary["outcome"] == "completed":
        return STALLS
    return max(sum(time < summary["sim_time_s"] for time in times) - 1, 0)
