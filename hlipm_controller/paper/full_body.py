"""The paper's figures of the whole robot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hlipm_controller.paper.reduced import BLUE, GREEN, ORANGE, RED
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import Array, WalkState
from hlipm_controller.simulation.direct import Frame, walk


@dataclass(frozen=True)
class Experiment:
    """A run of the scenario `paper`."""

    summary: dict[str, Any]
    states: list[WalkState]
    half_sole: tuple[float, float]

    def __getitem__(self, name: str) -> Array:
        if name == "stance_foot":
            return np.array([state.foot(state.stance) for state in self.states])
        return np.array([getattr(state, name) for state in self.states])


def experiment(overrides: dict[str, object]) -> Experiment:
    """Run the scenario `paper` on the paper's own plant."""
    settings = load_settings("romeo", "paper", {"plant.kind": "ideal"} | overrides)
    states: list[WalkState] = []

    def keep(frame: Frame) -> None:
        if frame.state is not None:
            states.append(frame.state)

    return Experiment(
        walk(settings, [keep]), states, (settings.feet.length / 2, settings.feet.width / 2)
    )


def _stack(*labels: str) -> tuple[Figure, Any]:
    figure = Figure((9, 1.2 + 1.8 * len(labels)), layout="constrained")
    rows = figure.subplots(len(labels), sharex=True)
    for axes, label in zip(rows, labels, strict=True):
        axes.set_ylabel(label)
    rows[-1].set_xlabel("time [s]")
    return figure, rows


def _with_legends(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def position(run: Experiment) -> Figure:
    """Plot the CoM and its reference, with x measured from the stance foot."""
    figure, rows = _stack("x from the stance foot [m]", "y [m]", "z [m]")
    origin = run["stance_foot"][:, :3] * (1, 0, 0)
    fresh = np.diff(run["step"], prepend=-1) == 0  # a step's first state has no plan yet
    for axis, axes in enumerate(rows):
        axes.plot(run["time"], (run["com"] - origin)[:, axis], color=BLUE, label="CoM")
        wanted = (run["com_reference"] - origin)[fresh, axis]
        axes.plot(run["time"][fresh], wanted, "--", color=RED, label="reference")
    rows[2].set_ylim(0.57, 0.59)
    return _with_legends(figure)


def velocity(run: Experiment) -> Figure:
    """Plot the CoM's velocity."""
    figure, rows = _stack("x velocity [m/s]", "y velocity [m/s]", "z velocity [m/s]")
    for axis, axes in enumerate(rows):
        axes.plot(run["time"], run["com_velocity"][:, axis], color=BLUE, label="CoM")
        switches = [step["time_s"] for step in run.summary["steps"]]
        axes.vlines(switches, *axes.get_ylim(), "grey", ":", label="touchdown")
    return _with_legends(figure)


def _draw_sole(axes: Any, run: Experiment, axis: int) -> None:
    for side in (-1, 1):
        edge = run["stance_foot"][:, axis] + side * run.half_sole[axis]
        axes.step(
            run["time"],
            edge,
            ":",
            where="post",
            color="grey",
            label="edge of the sole" if side > 0 else "",
        )


def pressure(run: Experiment) -> Figure:
    """Plot the pendulum's CoP against that of TSID's contact forces."""
    figure, rows = _stack("CoP x [m]", "CoP y [m]")
    for axis, axes in enumerate(rows):
        axes.plot(run["time"], run["planned_cop"][:, axis], color=GREEN, label="LIPM")
        axes.plot(run["time"], run["tsid_cop"][:, axis], color=ORANGE, label="TSID")
        _draw_sole(axes, run, axis)
    return _with_legends(figure)


def comparison(fixed: Experiment, hybrid: Experiment) -> Figure:
    """Plot fixed and adapted step timing from the same initial state."""
    figure, rows = _stack("x [m]", "x [m]")
    for axes, run, title in zip(rows, (fixed, hybrid), ("Classic MPC", "Hybrid"), strict=True):
        axes.plot(run["time"], run["com"][:, 0], color=BLUE, label="CoM")
        axes.plot(run["time"], run["planned_cop"][:, 0], color=ORANGE, label="CoP")
        axes.step(
            run["time"],
            run["stance_foot"][:, 0],
            "--",
            where="post",
            color=GREEN,
            label="stance foot",
        )
        _draw_sole(axes, run, 0)
        fell = run.summary["outcome"] == "fell"
        axes.set(title=f"{title}: {'falls' if fell else 'walks on'}", ylim=(-0.1, 0.6), xlim=(0, 2))
    return _with_legends(figure)
