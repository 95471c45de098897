"""Holds a certified push against the pendulum and the whole robot: the figures of docs/theory.md.

python -m benchmarks.certificate g1 0.4
"""

import argparse
import math

from hlipm_controller.options import settings_from_options
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.simulation.envelope import DIRECTIONS, PushTrial, sweep
from hlipm_controller.simulation.experiments.certification import (
    SIDES,
    PushCertificate,
    certify,
    lost_pushes,
)

_WAYS = {"forward": "forward", "backward": "backward", "left": "sideways", "right": "sideways"}
_PARTS = "pendulum", "pinocchio", "mujoco", "measured"
_BATCHES, _BATCH = 8, 4200  # from each of three sides: just over 100,000 in all


def falls(
    settings: Settings, found: PushCertificate, moments: int, shares: list[float]
) -> list[str]:
    """The pushes, at evenly spaced moments of a stride, that the whole robot does not survive."""
    trial, step = PushTrial(settings), settings.gait.step_duration
    start, fell = 0.2 + found.bounds.speed / settings.limits.acceleration + 4 * step, []
    for moment in range(moments):
        if not trial.advance(start + 2 * step * moment / moments):
            return ["the walk itself"]
        for way, side in _WAYS.items():
            sizes = (share * found.push[side] for share in shares)
            fell += [
                f"{size:g} {way} at {moment}"
                for size in sizes
                if not trial.survives(DIRECTIONS[way], size)
            ]
    return fell


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robot")
    parser.add_argument("speed", type=float)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--moments", type=int, default=16)
    parser.add_argument("--shares", nargs="+", type=float, default=[1.0, 0.5])
    asked = parser.parse_args()
    settings = settings_from_options(
        robot=asked.robot, commands=[f"0.2,{asked.speed},0,0"], duration=0.0
    )
    found = certify(settings, asked.speed)
    print(f"{asked.robot}: {found}", flush=True)
    sides = [side for side in SIDES if found.push[side]]
    for part in asked.parts:
        if part == "pendulum":
            lost = sum(
                lost_pushes(settings, found, side, _BATCH, 1 + seed)
                for side in sides
                for seed in range(_BATCHES)
            )
            print(f"pendulum: lost {lost} of {len(sides) * _BATCHES * _BATCH}", flush=True)
        elif part == "measured":
            for way, side in list(_WAYS.items())[:3]:  # over a stride, left and right are alike
                size = sweep(settings, DIRECTIONS[way], 8, 1.0)[-1]
                share = found.push[side] / size if size else math.nan
                print(f"measured {side}: {size:g} N s, of which {share:.0%} certified", flush=True)
        else:
            plant = with_overrides(settings, {"plant.kind": part})
            fell, count = (
                falls(plant, found, asked.moments, asked.shares),
                len(_WAYS) * asked.moments * len(asked.shares),
            )
            print(f"{part}: {len(fell)} falls in {count} pushes", *fell, sep="\n  ", flush=True)


if __name__ == "__main__":
    main()
