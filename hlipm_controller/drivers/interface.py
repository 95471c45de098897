"""What the driver's node needs of a vendor's code. `drivers.unitree` implements all of it.

`wall` is always this host's monotonic time [s]. Other times are the robot's stamps [s].
"""

from typing import Any, Protocol

from hlipm_controller.drivers.command_gate import CommandGate
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Order, Sensors, Vector3, WalkState


class Driver(Protocol):
    """Exchanges states and commands with a robot. Only `wait` and `close` may block.

    Attributes:
        gate: Decides which commands reach the motors.
        period: Period of the robot's own loop [s].
    """

    gate: CommandGate
    period: float

    @property
    def time(self) -> float:
        """The stamp of the newest valid state, or NaN before the first."""

    def wait(self, timeout: float) -> None:
        """Sleep until a state arrives, for at most `timeout` seconds."""

    def sense(self, wall: float) -> Sensors | None:
        """Return new measurements for the controller, if any are due. Call it every period."""

    def command(self, command: Command, simulated: bool, wall: float) -> None:
        """Forward the controller's command, if the gate admits it."""

    def keep_alive(self, wall: float, sensed: bool) -> None:
        """Send damping, or repeat the last command, as the gate requires. Call it every period."""

    def joint_targets(self) -> dict[str, float]:
        """Return new targets for joints outside the legs from the vendor's own tools [rad]."""

    def update_ownership(self, wall: float) -> None:
        """Tell the gate whether another controller has the robot, and release it if requested."""

    def close(self) -> None:
        """Leave the motors damped, if this driver commands them."""


class MotorHealth(Protocol):
    """The state of the motors.

    Attributes:
        problem: Why the robot must not walk, or empty.
        grave: Whether that problem is an error and not only a warning.
        warning: What will become a problem, or empty.
    """

    problem: str
    grave: bool
    warning: str

    def values(self) -> dict[str, str]:
        """Return the readings for /diagnostics."""


class OperatorInput(Protocol):
    """Turns a vendor's remote and motor health into requests to the controller.

    Attributes:
        supported: Set when the user confirms that the robot cannot fall.
        notice: A message for the user about the remote, or empty.
        controls: Tells the user how to steer a robot that balances.
    """

    supported: bool
    notice: str
    controls: str

    @property
    def health(self) -> MotorHealth:
        """The state of the motors."""

    def follow(self, settings: Settings) -> None:
        """Take the settings in force."""

    def order(self, time: float, state: WalkState | None) -> Order:
        """Return the service to call now, if any. `state` is the controller's newest."""

    def velocity(self) -> Vector3 | None:
        """Return the velocity for cmd_vel, or None to leave that topic to others."""

    def start_refusal(self) -> str:
        """Return why the controller must refuse `start`, or an empty string."""

    def advice(self) -> str:
        """Return what the user can do next in the gate's phase, or an empty string."""

    def explain_silence(self) -> str:
        """Describe the likely causes of receiving no state."""


class LinkCheck(Protocol):
    """Measures the link for `hlipm run --check`, without commanding the robot."""

    def record_state(self, wall: float) -> None:
        """Record the newest state's arrival. Call it after each `Driver.sense`."""

    def record_command(self, stamp: float, wall: float) -> None:
        """Record the arrival of the trial command for the state with this stamp."""

    def poll(self, wall: float) -> None:
        """Look for other controllers. Call it some fifty times a second."""

    def verdict(self, real_time: bool, wall: float) -> dict[str, Any]:
        """Return the results. `real_time` says whether real-time priority is allowed."""
