"""The paper's figures of the reduced model."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hlipm_controller.lipm.basin import numerical_basin
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.simulate import Trace, simulate
from hlipm_controller.signals import TICK, Array

BLUE = "#1f5fa8"
RED = "#c62828"
GREEN = "#1b9e77"
ORANGE = "#e08a00"


def spreading(printed: Certificate) -> Figure:
    """Plot an early, a punctual and a late robot against a reference that passes the guard."""
    gait = printed.gait
    figure = Figure((10, 3.6), layout="constrained")
    cases = {"Early": 0.04, "Nominal": 0.0, "Late": -0.045}
    start = 1.05
    for axes, (title, error) in zip(figure.subplots(1, 3, sharey=True), cases.items(), strict=True):
        position, velocity = gait.reference(start)
        run = simulate(gait, printed.feedback, position + error, velocity, start, 0.5)
        time = run.time + start
        axes.plot(time, run.position, color=BLUE, label="CoM")
        axes.plot(time, run.reference_position, "--", color=RED, label="reference")
        axes.axvline(gait.step_duration, color="grey", linewidth=0.8, label="nominal switch")
        for side in (-1, 1):
            axes.axhline(
                side * gait.half_step,
                color="k",
                linestyle=":",
                label="half step" if side > 0 else "",
            )
        axes.set(title=f"{title}: switch at {start + run.switches[0][0]:.3f} s", xlabel="time [s]")
    figure.axes[0].set_ylabel("position from the stance foot [m]")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def basin(printed: Certificate, designed: Certificate) -> tuple[Figure, float]:
    """Plot the three nested sets at timer T/2, and return the area of the largest [m^2/s]."""
    timer = printed.gait.step_duration / 2
    figure = Figure((10, 4.6), layout="constrained")
    grids = (
        (np.linspace(-0.1485, 0.1485, 50), np.linspace(-1.2, 1.6, 80), "The whole basin"),
        (np.linspace(-0.03, 0.03, 50), np.linspace(-0.22, 0.22, 50), "Near the reference"),
    )
    areas = []
    for axes, (e_p, e_v, title) in zip(figure.subplots(1, 2), grids, strict=True):
        found = numerical_basin(printed, e_p, e_v, timer)
        areas.append(found.area)
        for mask, colour in ((found.converges, RED), (found.decreases, BLUE)):
            axes.contourf(e_p, e_v, mask, [0.5, 1.5], colors=[colour], alpha=0.22)
        axes.plot(*_ellipse(printed), color=GREEN)
        axes.plot(*_ellipse(designed), color="k")
        axes.set(title=title, xlabel="position error [m]", ylabel="velocity error [m/s]")
    handles = [
        Patch(color=RED, alpha=0.22, label="converges"),
        Patch(color=BLUE, alpha=0.35, label="V decreases"),
        Line2D([], [], color=GREEN, label="published ellipse (corrected)"),
        Line2D([], [], color="k", label="ellipse of hlipm tune, with its own gains"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure, areas[0]


def response(printed: Certificate) -> tuple[Figure, Trace]:
    """Plot the response from the rear of the step, 20 % too fast, with the timer at T/2.

    V never rises in continuous time. Sampled, a switch comes up to a tick late, when the reference
    has run on: that leaves a speed error of 2 omega^2 r dt, which shows once V is smaller still.
    """
    gait = printed.gait
    start = -gait.half_step, 1.2 * gait.peak_speed, gait.step_duration / 2
    run = simulate(gait, printed.feedback, *start, 3.5)
    errors = zip(
        run.position - run.reference_position,
        run.velocity - run.reference_velocity,
        run.timer,
        strict=True,
    )
    figure = Figure((9, 8), layout="constrained")
    position, velocity, cop, value = figure.subplots(4, sharex=True)
    for axes, real, wanted, label in (
        (position, run.position, run.reference_position, "position [m]"),
        (velocity, run.velocity, run.reference_velocity, "velocity [m/s]"),
    ):
        axes.plot(run.time, real, color=BLUE, label="CoM")
        axes.plot(run.time, wanted, "--", color=RED, label="reference")
        axes.set_ylabel(label)
    cop.plot(run.time, run.cop, color=BLUE, label="input u")
    cop.hlines([-printed.cop_limit, printed.cop_limit], 0, 3.5, "k", ":", label="saturation")
    cop.set_ylabel("CoP [m]")
    value.semilogy(
        run.time, [max(printed.lyapunov(*error), 1e-8) for error in errors], color=BLUE, label="V"
    )
    value.set(ylabel="Lyapunov function [1]", xlabel="time [s]")
    # The speed error after a switch that is one tick late.
    lag = 2 * gait.omega**2 * gait.half_step * TICK
    floor = printed.lyapunov(0.0, lag, 0.0)
    value.axhline(floor, color="k", linestyle=":", label="a switch 1 ms late")
    for axes in figure.axes:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure, run


def _ellipse(certificate: Certificate) -> Array:
    angle = np.linspace(0, 2 * np.pi, 200)
    shape = np.linalg.cholesky(np.linalg.inv(certificate.P))
    return np.asarray(shape @ np.array([np.cos(angle), np.sin(angle)]))
