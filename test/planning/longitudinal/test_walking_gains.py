"""Which feedback gains come with a certificate."""

import pytest
from builders import ROMEO
from helpers import settings

from hlipm_controller.planning.longitudinal.gains import walking_gains

PAPER = settings("paper")


def test_given_gains_are_used_as_they_are_and_have_no_certificate():
    feedback, certificate = walking_gains(ROMEO)
    limit = ROMEO.planner.cop_share * ROMEO.feet.tread_length / 2
    assert (feedback.k_position, feedback.k_velocity) == (10, 2)
    assert feedback.cop_limit == pytest.approx(limit)
    assert certificate is None


def test_the_papers_gains_have_its_certificate_only_at_its_com_height():
    assert tuple(walking_gains(PAPER)[1].K) == tuple(PAPER.planner.gains)
    assert walking_gains(settings("paper", gait__com_height=0.6))[1] is None
