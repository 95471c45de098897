"""Writes a drawn biped as MJCF, with all that the format allows and a URDF does not."""

import numpy as np
import pinocchio as pin

ROTOR = 0.02  # [kg m^2] at size 1


def mjcf_of(biped, seed=0):
    """In degrees, with joints off their bodies' origins, and with mass from the shapes."""
    random, size = np.random.default_rng(seed), biped.size
    motors = []

    def body(part, above):
        frame = part.frame * pin.SE3(np.eye(3), 0.03 * size * random.normal(size=3))
        frame = frame if part.parent else part.frame
        box = _pose(frame.actInv(pin.SE3(np.eye(3), size * part.centre)))
        half = _words(size * np.array(part.box) / 2)
        inside = f'<geom {box} size="{half}" mass="{part.mass * size**3}"/>'
        if part.parent is None:
            inside += "<freejoint/>"
        else:
            # The body is drawn standing, so its joint is not at zero there.
            lower, upper = np.degrees(np.array(part.stops) - part.zero)
            inside += (
                f'<joint name="{part.link}_joint" pos="{_words(frame.actInv(size * part.at))}" '
                f'axis="{_words(frame.rotation.T @ part.axis)}" range="{lower} {upper}" '
                f'ref="{-np.degrees(part.zero)}"/>'
            )
            motors.append(f'<motor joint="{part.link}_joint" gear="{65 * size**3.5}"/>')
        inside += "\n".join(body(child, frame) for child in biped.parts if child.parent is part)
        return f'\n<body name="{part.link}" {_pose(above.actInv(frame))}>{inside}</body>'

    tree = body(biped.parts[0], pin.SE3.Identity())
    return (
        f'<mujoco model="drawn">\n<default><geom type="box" conaffinity="0"/>'
        f'<joint armature="{ROTOR * size**5}"/><motor ctrlrange="-2 2"/></default>\n'
        f"<worldbody>{tree}</worldbody>\n<actuator>{''.join(motors)}</actuator>\n</mujoco>\n"
    )


def _pose(place):
    x, y, z, w = pin.Quaternion(place.rotation).coeffs()
    return f'pos="{_words(place.translation)}" quat="{_words([w, x, y, z])}"'


def _words(values):
    return " ".join(f"{value:.12g}" for value in values)
