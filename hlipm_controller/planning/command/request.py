"""Navigation requests (goals and footsteps), and the feedback on them."""

from dataclasses import dataclass
from enum import Enum

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.signals import Vector3


@dataclass(frozen=True, slots=True)
class NavigationRequest:
    """A goal or footsteps, in the odometry frame. With neither, it cancels the last one.

    Attributes:
        goal: x, y [m] and yaw [rad] of the point between the feet.
        footsteps: If their `side` is 0, the feet alternate, starting with the foot that fits.
        releases: With neither, it also declares the floor safe, so the robot may leave its rows.
        corrects: Whether `goal` is only a better position of the goal that is being walked to.
    """

    goal: Vector3 | None = None
    footsteps: tuple[Footstep, ...] = ()
    releases: bool = False
    corrects: bool = False

    @property
    def cancels(self) -> bool:
        """Whether the request is empty, and so cancels the last one."""
        return self.goal is None and not self.footsteps


class GoalStatus(str, Enum):
    """The status of a navigation request."""

    WALKING = "walking"
    ARRIVED = "arrived"
    CANCELLED = "cancelled"
    REFUSED = "refused"  # Any earlier request continues.
    ABANDONED = "abandoned"


@dataclass(frozen=True, slots=True)
class NavigationFeedback:
    """A change of status at this time [s], with its cause."""

    time: float
    status: GoalStatus
    reason: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.status.value, self.reason)))
