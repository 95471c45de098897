"""How deep a robot can squat, and how far it must lean to do so.

In a squat the knees go forward, until the ankles reach their stops. A torso that leans forward
moves the hips back, and so frees the ankles.
"""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import solve_pose
from hlipm_controller.settings.sections.walking import GaitSettings
from hlipm_controller.signals import LEFT, Array

LARGEST_LEAN = 0.75  # [rad]
_LEANS = np.linspace(0.0, LARGEST_LEAN, 11)
_ROWS = 13
_KNEE_LOAD = 0.8  # The fraction of the knee's torque limit that the weight may use.
_PITCH_AXIS = 0.7  # The least y component of the axis of a joint that a squat bends.


@dataclass(frozen=True)
class Need:
    """What a pose must allow.

    Attributes:
        room: To the stops of the joints that bend, unless the standing pose has less [rad].
        load: The fraction of the weight on one leg.
        sway: How far the load moves behind the sole's centre, in CoM heights.
        lowest: The lowest CoM, as a fraction of its standing height.
    """

    room: float
    load: float
    sway: float
    lowest: float


STANDING = Need(room=0.03, load=0.5, sway=0.0, lowest=0.655)
# The shin tips further over a stance foot, and a swing leg needs room under the hips.
WALKING = Need(room=0.1, load=1.0, sway=0.07, lowest=0.75)


@dataclass(frozen=True)
class Squat:
    """A table of poses, which starts with the standing one.

    Attributes:
        depths: How far the pelvis has sunk [m].
        com_depths: How far the CoM has sunk [m].
        leans: The least forward pitch of the body [rad].
    """

    depths: Array
    com_depths: Array
    leans: Array

    def depth_at(self, lean: float) -> float:
        """Return the deepest squat that needs no more than this lean [m]."""
        after = int(np.searchsorted(self.leans, lean, side="right"))
        rows = slice(after - 1, after + 1)
        return float(np.interp(lean, self.leans[rows], self.depths[rows]))


def squat_table(robot: Robot, gait: GaitSettings, pose: Array, leg: Leg, need: Need) -> Squat:
    """Return the poses from the standing one, `pose`, to the deepest. `leg` is the left one."""
    model = robot.model
    data = model.createData()
    half = gait.step_width / 2
    upright = pin.XYZQUATToSE3(pose[:7]).rotation

    def jacobian(q: Array) -> Array:
        world = pin.LOCAL_WORLD_ALIGNED
        return np.asarray(pin.computeFrameJacobian(model, data, q, robot.soles[LEFT], world))[:, 6:]

    def clearance(q: Array) -> Array:
        return np.minimum(q - model.lowerPositionLimit, model.upperPositionLimit - q)[7:][bending]

    def hip_height(q: Array) -> float:
        pin.forwardKinematics(model, data, q)
        return float(data.oMi[leg.hip].translation[2])

    bending = np.abs(jacobian(pose)[4]) > _PITCH_AXIS
    least = np.minimum(clearance(pose), need.room)
    longest_lever = _KNEE_LOAD * robot.effort_limit[leg.knee] / (need.load * robot.mass * GRAVITY)
    longest_lever -= need.sway * gait.com_height
    standing = hip_height(pose)
    rows = [(0.0, 0.0, 0.0)]
    leans = _LEANS.tolist()
    q = pose.copy()
    for height in gait.com_height * np.linspace(1.0, need.lowest, _ROWS)[1:]:
        while leans:
            q[3:7] = pin.Quaternion(pin.rpy.rpyToMatrix(0.0, leans[0], 0.0) @ upright).coeffs()
            found = solve_pose(robot, (0, 0, height), (0, half, 0), (0, -half, 0), q, 1e-4)
            if found is None:
                leans.clear()
                break
            q = found
            if (clearance(q) >= least).all():
                if abs(jacobian(q)[2, leg.knee]) > longest_lever:
                    leans.clear()
                # A lean alone lowers the CoM too, so a row may have higher hips than the last.
                elif (depth := standing - hip_height(q)) > rows[-1][0]:
                    rows.append((depth, gait.com_height - height, leans[0]))
                break
            leans.pop(0)
    return Squat(*np.transpose(rows))
