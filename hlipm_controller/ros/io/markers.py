"""The walk as RViz markers: CoM, planned and measured CoP, and the footsteps."""

import math

from visualization_msgs.msg import Marker, MarkerArray

from hlipm_controller.settings.schema import FeetSettings
from hlipm_controller.signals import LEFT, FootPose, Vector3, WalkState
from hlipm_controller.wire.layout import ODOM_FRAME

_FOOTPRINTS = 40


def walk_markers(state: WalkState, feet: FeetSettings) -> MarkerArray:
    """Build the markers of one state. Footprints accumulate until their ids are reused."""
    foot = state.foot(state.stance)
    colour = (0.85, 0.37, 0.0) if state.stance == LEFT else (0.1, 0.62, 0.47)
    footprint = _marker("footsteps", foot, (feet.length, feet.width, 0.003), colour)
    footprint.type = Marker.CUBE
    footprint.id = state.step % _FOOTPRINTS
    points = (
        ("com", (*state.com, 0.0), 0.06, (1.0, 0.8, 0.0)),
        ("planned_cop", (*state.planned_cop, foot[2], 0.0), 0.025, (0.1, 0.4, 0.7)),
        ("measured_cop", (*state.measured_cop, foot[2], 0.0), 0.025, (0.6, 0.3, 0.8)),
    )
    balls = [
        _marker(name, pose, (size, size, size), tint)
        for name, pose, size, tint in points
        if math.isfinite(sum(pose))
    ]
    return MarkerArray(markers=[footprint, *balls])


def _marker(name: str, pose: FootPose, size: Vector3, colour: Vector3) -> Marker:
    marker = Marker(ns=name, type=Marker.SPHERE, action=Marker.ADD)
    marker.header.frame_id = ODOM_FRAME
    place = marker.pose.position
    turn = marker.pose.orientation
    place.x, place.y, place.z, yaw = pose
    turn.z = math.sin(yaw / 2)
    turn.w = math.cos(yaw / 2)
    marker.scale.x, marker.scale.y, marker.scale.z = size
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = (*colour, 0.8)
    return marker
