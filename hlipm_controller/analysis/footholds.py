"""The planned footholds of a walk to a goal or on given footsteps."""

import numpy as np

from hlipm_controller.bags.run import Run
from hlipm_controller.footsteps.footstep import Footstep, given_footsteps, sole_of
from hlipm_controller.signals import LEFT, RIGHT, Array


def planned_soles(run: Run) -> Array:
    """Return the given and the planned footsteps, as rows of x, y, z and yaw in odom."""
    soles = [step.pose for step in given_footsteps(run.settings)] if run.own_settings else []
    if (plans := run.steps) and "foothold" in plans.columns:  # older bags have none
        rows = np.flatnonzero(plans["placed"] == 1)
        rows = rows[np.unique(plans["step"][rows], return_index=True)[1]]
        for stance, foothold in zip(plans["stance"][rows], plans["foothold"][rows], strict=True):
            soles.append(
                sole_of(run.settings, Footstep(RIGHT if stance == LEFT else LEFT, *foothold)).pose
            )
    return np.unique(np.reshape(soles, (-1, 4)).round(6), axis=0)
