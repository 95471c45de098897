"""Walk Romeo in one process, push it, and watch the planner take over and hand back."""

from hlipm_controller.settings.load import load_settings
from hlipm_controller.simulation.direct import Frame, walk

settings = load_settings("romeo", overrides={"run.duration": 4, "run.pushes": [2.2, 20, 0]})


def watch(frame: Frame) -> None:
    if frame.plans is not None and frame.simulator.tick % 200 < 10:
        step = frame.plans.step
        print(f"{frame.time:.1f} s: {step.law.name:<8} next foothold {step.landing_x:+.2f} m")


summary = walk(settings, [watch])
print(summary["outcome"], "after", len(summary["steps"]), "steps")
