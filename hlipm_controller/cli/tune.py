"""`hlipm tune`: design and verify the feedback gains for a gait."""

from typing import Annotated

from typer import Option

from hlipm_controller.cli.output import print_result
from hlipm_controller.lipm.gait import Gait


def command(
    com_height: Annotated[float, Option(help="Height of the centre of mass [m].")],
    half_step: Annotated[float, Option(help="Half the step length [m].")],
    step_duration: Annotated[float, Option(help="Time between foot switches [s].")],
    cop_limit: Annotated[float, Option(help="Half the usable foot length [m].")],
    alpha: Annotated[
        float | None,
        Option(help="Decay rate [1/s], above omega. By default, that of the largest region."),
    ] = None,
    delay: Annotated[float, Option(help="From measurement to centre of pressure [s].")] = 0.002,
    period: Annotated[float, Option(help="Control period [s].")] = 0.001,
    max_pole: Annotated[
        float | None,
        Option(help="Bound on the closed-loop poles [rad/s], for smaller gains."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Design the feedback gains for a gait, and verify the region in which they work.

    The paper's gait: --com-height 0.58 --half-step 0.15 --step-duration 1.2 --cop-limit 0.075
    """
    from hlipm_controller.lipm.design import design_gains  # cvxpy would slow --help down
    from hlipm_controller.lipm.verify import lmi_margins, sampled_radius

    gait = Gait(com_height, half_step, step_duration)
    found = design_gains(gait, cop_limit, delay, period, max_pole, alpha)
    result = {
        "omega": gait.omega,
        "peak_speed_mps": gait.peak_speed,
        "alpha": found.alpha,
        "K": found.K,
        "L": found.L,
        "P": found.P,
        "certified_area": found.area,
        "verified": True,  # design_gains raises for a design that is not
        "proved_area": found.proved_area,
        "H": found.H,
        "U": found.U,
        "lmi_margins": lmi_margins(found),
        "sampled_radius": sampled_radius(gait, found.feedback, delay, period),
    }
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
    print_result(result, as_json, "\n".join(lines))
