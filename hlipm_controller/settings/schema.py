"""Every setting, with its default, range and meaning. SI units and radians throughout.

Leaves are ROS 2 parameter types only, so tables are flat lists, row after row.
"""

from pydantic import model_validator

from hlipm_controller.settings.sections.base import Section
from hlipm_controller.settings.sections.control import (
    AdaptationSettings,
    EstimatorSettings,
    MotorSettings,
    SafetySettings,
    Switch,
    TsidSettings,
)
from hlipm_controller.settings.sections.driver import DriverSettings
from hlipm_controller.settings.sections.robot import FeetSettings, HandSettings, RobotSettings
from hlipm_controller.settings.sections.ros import RosSettings
from hlipm_controller.settings.sections.simulation import (
    InitialSettings,
    PlantSettings,
    RunSettings,
)
from hlipm_controller.settings.sections.walking import (
    BoundSettings,
    GaitSettings,
    LateralSettings,
    LimitSettings,
    PlannerSettings,
)

FORMAT_VERSION = 1


def rows(values: tuple[float, ...], width: int) -> list[tuple[float, ...]]:
    """The rows of a table that is stored as a flat list."""
    return [values[start : start + width] for start in range(0, len(values), width)]


def _is_on(switch: Switch, auto: bool) -> bool:
    return auto if switch == "auto" else switch == "always"


class Settings(Section):
    """All settings."""

    robot: RobotSettings = RobotSettings()
    feet: FeetSettings = FeetSettings()
    hands: HandSettings = HandSettings()
    gait: GaitSettings = GaitSettings()
    limits: LimitSettings = LimitSettings()
    planner: PlannerSettings = PlannerSettings()
    lateral: LateralSettings = LateralSettings()
    bounds: BoundSettings = BoundSettings()
    tsid: TsidSettings = TsidSettings()
    estimator: EstimatorSettings = EstimatorSettings()
    adaptation: AdaptationSettings = AdaptationSettings()
    motors: MotorSettings = MotorSettings()
    safety: SafetySettings = SafetySettings()
    plant: PlantSettings = PlantSettings()
    initial: InitialSettings = InitialSettings()
    run: RunSettings = RunSettings()
    ros: RosSettings = RosSettings()
    driver: DriverSettings = DriverSettings()

    @model_validator(mode="after")
    def _fits_together(self) -> "Settings":
        if self.run.hardware and not self.planner.switches_on_contact:
            raise ValueError("planner.kind: only `adaptive` can stand and stop, as hardware needs")
        if (self.run.goal or self.run.footsteps) and not self.planner.switches_on_contact:
            raise ValueError("planner.kind: only `adaptive` walks to a goal or on footsteps")
        if self.estimator.contact == "positions" and self.motors.interface != "position":
            raise ValueError(
                "estimator.contact: `positions` reads the following error of servos. Set "
                "motors.interface=position too"
            )
        if self.limits.min_width > self.limits.max_width:
            raise ValueError("limits.min_width must not exceed limits.max_width")
        if (
            self.planner.switches_on_contact
            and self.gait.double_support > self.gait.step_duration / 2
        ):
            raise ValueError("gait.double_support must be at most half of gait.step_duration")
        return self

    @property
    def simulated(self) -> bool:
        """Whether the simulator runs, with the nodes in lockstep."""
        return not (self.run.hardware or self.run.playback)

    @property
    def dry_run(self) -> bool:
        """Whether this is a simulation or a playback, whose commands must not reach a robot."""
        return self.run.playback or not self.run.hardware

    @property
    def has_driver(self) -> bool:
        """Whether the built-in driver runs beside the controller."""
        return self.driver.kind != "none" and not self.dry_run

    @property
    def stall_time(self) -> float:
        """The longest gap between states that does not latch a fault [s]."""
        if self.motors.interface != "torque":
            return max(self.safety.state_timeout, self.safety.stall_timeout)
        return self.safety.state_timeout

    @property
    def limits_on(self) -> bool:
        """Whether the controller keeps to the robot's limits. On hardware it always does."""
        return _is_on(self.limits.enforce, self.plant.enforce_limits) or self.run.hardware

    @property
    def learns(self) -> bool:
        """Whether the `adaptation` switches that are `auto` are on."""
        realistic = self.estimator.contact != "wrenches" or self.motors.interface != "torque"
        return _is_on(self.estimator.learning, realistic)

    def adapts(self, switch: Switch) -> bool:
        """Whether the mechanism with this switch of `adaptation` is on."""
        return _is_on(switch, self.learns)

    @property
    def lifts_heel(self) -> bool:
        """Whether a foot on the floor may roll onto its toe. The paper's robot never does."""
        return self.gait.heel_off and self.planner.switches_on_contact

    @property
    def time_scale(self) -> float:
        """The factor by which times scale with the robot: the square root of `robot.scale`."""
        return float(self.robot.scale**0.5)

    @property
    def starts_in_stride(self) -> bool:
        """Whether the robot starts on its right foot, with the left one in the air."""
        start = self.initial
        given = bool(start.com_x or start.com_y) or start.timer >= 0
        return not self.run.hardware and (given or not self.planner.switches_on_contact)

    @property
    def initial_timer(self) -> float:
        """The timer at a start in mid-stride [s]."""
        return self.initial.timer if self.initial.timer >= 0 else self.gait.step_duration / 2
