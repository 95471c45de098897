"""The DCM error along one axis, on the way to a known foothold.

The error e is the measured DCM minus the DCM that the footholds require. A CoP offset of e from its
nominal position, on every foothold, balances the robot. A foothold moves only by the part of e that
lies outside the sole.
"""

from dataclasses import dataclass

from hlipm_controller.planning.stepping.step_adjustment import AxisState


@dataclass(frozen=True, slots=True)
class AxisPreview:
    """The preview along one axis of the step frame [m].

    Attributes:
        axis: The state, with the planned footholds as its nominal strides.
        cops: The nominal CoP of this step, and of the next.
        onward: The DCM at the end of the next step.
        reach: The lowest and highest foothold of the leg.
        trust: The fraction of the CoP range that is used before the foothold moves.
        slack: How far the foothold may move.
        loss: How far the DCM is expected to be knocked back as this step ends.
    """

    axis: AxisState
    cops: tuple[float, float]
    onward: float
    reach: tuple[float, float]
    trust: float
    slack: float
    loss: float = 0.0

    def error(self, decay: float, next_decay: float) -> float:
        """Return the DCM error e.

        `decay` is exp(-omega t) for the time remaining in this step, and `next_decay` is the same
        for the next step's duration.
        """
        now, then = self.cops
        switch = then + next_decay * (self.onward - then) + self.loss
        return self.axis.dcm - now - decay * (switch - now)

    def beyond(self, error: float, fraction: float = 1.0) -> float:
        """Return the part of a DCM error that lies outside this fraction of the CoP range."""
        low, high = self.axis.cops
        return error - min(max(error, fraction * low), fraction * high)
