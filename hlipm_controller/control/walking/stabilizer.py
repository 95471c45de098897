"""The stabilizer: from the plans and the fresh state to the whole-body tasks' references.

The CoP, or ZMP, is the plans' saturated feedback on the pendulum's state: see `AxisPlan.sample`.
"""

import math

from hlipm_controller.common.polynomials import Sample
from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.control.walking.com_height import ComHeight
from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.control.walking.walking_tasks import TaskReferences
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.feedback import saturate
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import Plans, StepPlan
from hlipm_controller.planning.stepping.step_adjustment import DCM_GAIN
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, TICK, FootPose, Support, Vector2, Vector3

_HEEL_OFF = 0.12  # [rad] before the ankle's stop, from which the CoP is moved to the toe
_ERROR_CLAMP = 0.02  # [m] the error clamp of the height integrator
_LARGEST_PAYLOAD_BIAS = 0.3 * GRAVITY
_SLACK = 0.1  # the fraction of the weight that may be the model's error, and not a gantry
_LIGHTEST = 0.65 * GRAVITY  # [m/s^2] so that the feet stay loaded under a gantry
_CLIMB_HOLDS = 0.1  # [s] for which a plan's speed upwards is believed
_LARGEST_DROP = 0.4 * GRAVITY  # [m/s^2] so that the feet keep their grip


class Stabilizer:
    """Evaluates the saturated feedback on every tick.

    Attributes:
        cop: The last CoP of the pendulum, in the odometry frame.
        reference: Where the plans last wanted the CoM.
        height: The CoM's height above the soles to keep [m].
        com_height: Lowers the CoM from there, for the legs to reach.
    """

    def __init__(self, robot: Robot, settings: Settings, legs: dict[int, Leg]) -> None:
        self._legs = legs
        self._ankle_stops = {side: _toe_up_stop(robot, leg) for side, leg in legs.items()}
        self._lifts_heel = settings.lifts_heel and settings.limits_on
        self.com_height = ComHeight(robot, settings, legs)
        self.height = settings.gait.com_height
        self._error_clamp = _ERROR_CLAMP * settings.robot.scale
        self._omega = math.sqrt(GRAVITY / self.height)
        self._sole = settings.feet.tread_length / 2, settings.feet.tread_width / 2
        self._latency = settings.motors.latency
        # The integral of the height error, which carries a load that the model lacks [m/s^2].
        self._payload_bias = 0.0
        self._least_payload_bias = (
            -_LARGEST_PAYLOAD_BIAS if settings.adapts(settings.adaptation.lighter_body) else 0.0
        )
        # The feet need not carry what a gantry still does. A motor's own loop sees to that itself.
        self._relief = GRAVITY if settings.motors.interface == "torque" else 0.0
        self.cop: Vector2 = (0.0, 0.0)
        self.reference: Vector3 = (0.0, 0.0, 0.0)
        self._offset: Vector2 = (0.0, 0.0)
        self._heading = self._time = 0.0
        self._plans: Plans | None = None
        self._squat: Sample = (0.0, 0.0, 0.0)
        self._climb: StepPlan | None = None  # the last plan, if it gives the CoM's height
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Take new settings."""
        self._stiffness = settings.tsid.height_gain
        self._damping = 2 * math.sqrt(self._stiffness)
        self._integral_gain = self._stiffness * self._damping / 6
        # Standing, the CoP moves no faster than it does from foot to foot in a walk.
        self._cop_speed = settings.gait.step_width / settings.gait.double_support

    @property
    def payload(self) -> float:
        """The weight that the model lacks, per unit of its mass [m/s^2]."""
        return self._payload_bias

    def begin(self, time: float, state: RobotState, stance: int) -> None:
        """Until the first plans come, the CoP goes where it would bring the CoM to rest."""
        self._payload_bias = 0.0
        self.com_height.reset()
        self._climb = None
        self._time = time - TICK
        self.cop = state.com[:2]
        self.reference = state.com
        self._heading = state.feet[stance][3]
        x, y = (state.com[axis] + state.alip_velocity[axis] / self._omega for axis in (0, 1))
        x, y = StepFrame(state.feet[stance], self._heading).point(x, y)
        self._offset = saturate(x, self._sole[0]), saturate(y, self._sole[1])

    def set_squat(self, offset: Sample, omega: float) -> None:
        """Take the CoM's height from `height` with its rates, and the pendulum's frequency."""
        self._squat = offset
        self._omega = omega

    def references(
        self, time: float, state: RobotState, contacts: ContactStateMachine, plans: Plans | None
    ) -> TaskReferences:
        """The references from this step's plans. Until they come, the CoP and the foot stay put."""
        stance = contacts.stance
        feet = state.feet
        standing = contacts.support == Support.STANDING
        if plans is not None:
            self._heading = plans.step.heading
            frame = StepFrame(feet[plans.step.stance], self._heading)
            x, y, vx, vy = contacts.pendulum(time, state)
            x, y = frame.point(x, y)
            vx, vy = frame.vector(vx, vy)
            cop_x, wanted_x = plans.forward.sample(time, x, vx, self._omega)
            cop_y, wanted_y = plans.lateral.sample(time, y, vy, self._omega)
            if self._lifts_heel and not standing:
                cop_x = max(cop_x, self._heel_off(state, stance))
            cop = frame.to_odometry(cop_x, cop_y)
            wanted = frame.to_odometry(wanted_x, wanted_y)
            self._offset = (0.0, 0.0) if standing else (cop_x, cop_y)
        elif standing:
            cop = self.cop
            wanted = self.reference[:2]
        else:
            cop = StepFrame(feet[stance], self._heading).to_odometry(*self._offset)
            wanted = self.reference[:2]
        offset = contacts.cop_offset(time)
        cop = (
            self._limit_cop_speed(time, cop)
            if standing
            else (cop[0] + offset[0], cop[1] + offset[1])
        )

        swing = 0
        path = _NO_PATH
        yaw = ((feet[LEFT][3] + feet[RIGHT][3]) / 2, 0.0)
        if contacts.support == Support.SINGLE:
            swing = -stance
            if plans is not None and plans.foot.times:
                # The torque acts a little later, so the feedforward is that of the later time.
                lead = 0.0 if contacts.ideal_switch else self._latency
                path = [(p - lead * v, v, a) for p, v, a in plans.foot.sample(time + lead)]
            else:
                rates = (*state.foot_velocities[swing][:2], 0.0, 0.0)
                path = [(value, rate, 0.0) for value, rate in zip(feet[swing], rates, strict=True)]
            yaw = ((feet[stance][3] + path[3][0]) / 2, path[3][1] / 2)
        fraction = 0.5 if standing else contacts.progress(time)
        under = _between(feet[-stance], feet[stance], fraction)
        floor = _height(under, state.slope, state.com)
        if plans is not None and plans is not self._plans and not contacts.ideal_switch:
            self._plans = plans
            self._climb = plans.step if plans.step.climbs else None
            nominal = self._nominal_height(time, state, floor)[0]
            self.com_height.update(time, state, contacts, plans, nominal, self._squat[0])
        com = self._acceleration(time, state, cop, wanted, floor)
        if standing:
            under = _nearest_between(feet[LEFT], feet[RIGHT], cop)
        return TaskReferences(
            com,
            (*cop, _height(under, state.slope, cop)),
            yaw,
            swing,
            path,
            contacts.loads(time),
            state.slope,
        )

    def balance(self, time: float, state: RobotState, target: Vector2) -> TaskReferences:
        """The references that bring the CoM to rest over `target`, with no plans and no steps."""
        x, y, _ = state.com
        vx, vy = state.alip_velocity
        left, right = state.feet.values()
        cop = (
            target[0] + DCM_GAIN * (x + vx / self._omega - target[0]),
            target[1] + DCM_GAIN * (y + vy / self._omega - target[1]),
        )
        floor = (left[2] + right[2]) / 2
        x, y, up = self._acceleration(time, state, cop, target, floor)
        relief = self._relief * max(state.outside_support - _SLACK, 0.0)
        com = x, y, max(up - relief, -_LIGHTEST)
        point = *cop, _nearest_between(left, right, cop)[2]
        return TaskReferences(com, point, ((left[3] + right[3]) / 2, 0.0), 0, _NO_PATH, {})

    def _limit_cop_speed(self, time: float, cop: Vector2) -> Vector2:
        dx = cop[0] - self.cop[0]
        dy = cop[1] - self.cop[1]
        fraction = min(1.0, self._cop_speed * (time - self._time) / (math.hypot(dx, dy) + 1e-12))
        return self.cop[0] + fraction * dx, self.cop[1] + fraction * dy

    def _nominal_height(self, time: float, state: RobotState, floor: float) -> Sample:
        """Return the CoM's z and its rates, if the legs could reach everywhere."""
        vx, vy, _ = state.com_velocity
        z = floor + self.height
        speed = state.slope[0] * vx + state.slope[1] * vy
        lift = 0.0
        if self._climb is not None:
            z, speed, lift = self._climb.height
            z += speed * min(time - self._climb.time, _CLIMB_HOLDS)
        return z + self._squat[0], speed + self._squat[1], lift + self._squat[2]

    def _acceleration(
        self, time: float, state: RobotState, cop: Vector2, wanted: Vector2, floor: float
    ) -> Vector3:
        x, y, z = state.com
        height, speed, lift = self._nominal_height(time, state, floor)
        height -= self.com_height.depth
        up = self._stiffness * (height - z) + self._damping * (speed - state.com_velocity[2]) + lift
        up = min(max(up + self._payload_bias, -_LARGEST_DROP), GRAVITY)
        # While the CoM is on its way down, its error shows no load.
        if self.com_height.depth - self.com_height.pendulum_depth < self._error_clamp / 4:
            change = (
                self._integral_gain
                * saturate(height - z, self._error_clamp)
                * min(time - self._time, 0.01)
            )
            self._payload_bias = min(
                max(self._payload_bias + change, self._least_payload_bias), _LARGEST_PAYLOAD_BIAS
            )
        self._time = time
        self.cop = cop
        self.reference = (wanted[0], wanted[1], height)
        # The real height and vertical force, so that the real CoP is the planned one.
        lean = (GRAVITY + up - self._payload_bias) / max(z - floor, self.height / 2)
        return lean * (x - cop[0]), lean * (y - cop[1]), up

    def _heel_off(self, state: RobotState, stance: int) -> float:
        """Return the least forward CoP [m]. It moves to the toe as the ankle nears its stop.

        The heel then rises, and the ankle does not hit the stop.
        """
        leg = self._legs[stance]
        room = self._ankle_stops[stance] - leg.toe_up * state.q.item(7 + leg.pitch)
        return self._sole[0] * min(1 - 2 * room / _HEEL_OFF, 1.0)


def _toe_up_stop(robot: Robot, leg: Leg) -> float:
    """Return how far the ankle can raise the toe from its zero position [rad]."""
    model = robot.model
    stops = model.lowerPositionLimit[7 + leg.pitch], model.upperPositionLimit[7 + leg.pitch]
    return float(max(leg.toe_up * stop for stop in stops))


def _between(start: FootPose, end: FootPose, fraction: float) -> Vector3:
    if fraction == 1.0:
        return end[:3]
    x, y, z, _ = ((1 - fraction) * a + fraction * b for a, b in zip(start, end, strict=True))
    return x, y, z


def _nearest_between(start: FootPose, end: FootPose, cop: Vector2) -> Vector3:
    """Return the point between two feet that is nearest to the CoP, seen from above.

    TSID's CoP task also tracks the CoP's height. With the feet on different stairs, any other
    height would ask for another share of the load than the CoP does.
    """
    line = complex(end[0] - start[0], end[1] - start[1])
    fraction = (complex(cop[0] - start[0], cop[1] - start[1]) / line).real if line else 0.5
    return _between(start, end, min(max(fraction, 0.0), 1.0))


def _height(point: tuple[float, ...], slope: Vector2, place: tuple[float, ...]) -> float:
    """Return the height of the plane through `point`, at the x and y of `place`."""
    return point[2] + slope[0] * (place[0] - point[0]) + slope[1] * (place[1] - point[1])


_NO_PATH: list[Sample] = []
