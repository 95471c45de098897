"""Navigation requests, and the text of their feedback."""

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)


def test_only_an_empty_request_cancels():
    assert NavigationRequest().cancels
    assert not NavigationRequest((0.0, 0.0, 0.0)).cancels
    assert not NavigationRequest(footsteps=(Footstep(0, 0.0, 0.0, 0.0, 0.0),)).cancels


def test_feedback_reads_as_its_status_and_then_its_reason():
    assert str(NavigationFeedback(1.0, GoalStatus.ARRIVED)) == "arrived"
    assert str(NavigationFeedback(1.0, GoalStatus.REFUSED, "too far")) == "refused: too far"
