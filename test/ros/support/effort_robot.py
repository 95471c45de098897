"""A robot behind ros2_control, for the tests. It shares no code with the controller.

    python effort_robot.py URDF

It advances the stepped clock, and loses one message in a hundred. It starts crouched and
leaning, held by its own position control until the first torque comes, and then holds each torque
until the next, as forward_command_controller does. It prints its state as lines of JSON.
"""

import json
import random
import sys
import time

import mujoco
import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray
from stepped_clock import SteppedClock

EPOCH = 1_700_000_000
GRACE = 0.025  # The longest wall time that each step waits for its command [s].
CROUCH = {"HipPitch": -0.42, "KneePitch": 0.66, "AnklePitch": -0.29, "ShoulderPitch": 1.7}


def build(urdf):
    spec = mujoco.MjSpec.from_file(urdf)
    spec.compiler.fusestatic, spec.compiler.balanceinertia = False, True
    spec.option.timestep, spec.option.cone, spec.option.impratio = 0.001, 1, 10
    for geom in spec.geoms:
        geom.contype = geom.conaffinity = 0
    for joint in spec.joints:
        joint.armature = 0.02
    spec.worldbody.first_body().add_freejoint()
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], solref=[0.005, 1])
    kinds, box = mujoco.mjtSensor, mujoco.mjtGeom.mjGEOM_BOX
    for link in ("l_sole", "r_sole"):
        spec.body(link).add_geom(
            type=box, size=[0.075, 0.05, 0.005], pos=[0, 0, 0.005], mass=1e-6, solref=[0.005, 1]
        )
    for link, sensors in (
        ("ImuTorsoGyrometer_frame", (kinds.mjSENS_GYRO, kinds.mjSENS_ACCELEROMETER)),
        ("l_sole", (kinds.mjSENS_FORCE, kinds.mjSENS_TORQUE)),
        ("r_sole", (kinds.mjSENS_FORCE, kinds.mjSENS_TORQUE)),
    ):
        spec.body(link).add_site(name=link)
        for kind in sensors:
            spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname=link)
    return spec.compile()


def fill(vector, values):
    vector.x, vector.y, vector.z = values.tolist()


def main(urdf):
    model = build(urdf)
    data = mujoco.MjData(model)
    names = [model.joint(index).name for index in range(1, model.njnt)]
    held = np.array([CROUCH.get(name[1:], 0.0) for name in names])
    stiffness = np.array(
        [1200.0 if name[1:4] in ("Hip", "Kne", "Ank", "run") else 40.0 for name in names]
    )
    data.qpos[3:7], data.qpos[7:] = (np.cos(0.025), 0, np.sin(0.025), 0), held
    mujoco.mj_forward(model, data)
    data.qpos[2] -= data.site("l_sole").xpos[2]

    rclpy.init()
    node, lottery, effort = rclpy.create_node("effort_robot"), random.Random(0), []
    joints, imu, left, right = (
        node.create_publisher(kind, topic, qos_profile_sensor_data)
        for kind, topic in (
            (JointState, "robot_joint_states"),
            (Imu, "imu"),
            (WrenchStamped, "left_foot/wrench"),
            (WrenchStamped, "right_foot/wrench"),
        )
    )
    commands = node.create_subscription(
        Float64MultiArray, "effort_commands", lambda _: None, qos_profile_sensor_data
    )
    alphabetical, shuffled = (
        np.argsort(np.argsort(names)),
        lottery.sample(range(len(names)), len(names)),
    )
    state = JointState(name=["gripper", *(names[index] for index in shuffled)])
    inertial, wrenches = Imu(), (WrenchStamped(), WrenchStamped())
    clock, tick = SteppedClock(), 0
    clock.start()
    while True:
        clock.advance(0.002)
        readings = np.zeros(18)
        for _ in range(2):  # it reports at 500 Hz
            holding = stiffness * (held - data.qpos[7:] - data.qvel[6:] / 100)
            data.qfrc_applied[6:] = effort if len(effort) else holding
            mujoco.mj_step(model, data)
            readings, tick = readings + data.sensordata / 2, tick + 1

        state.position, state.velocity = (
            [0.0, *values[shuffled]] for values in (data.qpos[7:], data.qvel[6:])
        )
        fill(inertial.angular_velocity, readings[:3])
        fill(inertial.linear_acceleration, readings[3:6])
        for message, values in zip(wrenches, -readings[6:].reshape(2, 6), strict=True):
            fill(message.wrench.force, values[:3])
            fill(message.wrench.torque, values[3:])
        for publisher, message in (
            (imu, inertial),
            (left, wrenches[0]),
            (right, wrenches[1]),
            (joints, state),
        ):
            stamp = message.header.stamp
            stamp.sec, stamp.nanosec = EPOCH + tick // 1000, tick % 1000 * 10**6
            if sent := lottery.random() > 0.01:
                publisher.publish(message)
        if tick % 50 == 0:
            torque = float(np.abs(effort).max()) if len(effort) else None
            speed = float(np.linalg.norm(data.qvel[:3]))
            report = {"time": tick / 1000, "com": data.subtree_com[1].tolist(), "speed": speed}
            print(json.dumps(report | {"torque": torque}), flush=True)
        expected = sent and len(effort) and clock.controller_runs()
        deadline = time.monotonic() + GRACE
        while True:
            if (taken := commands.handle.take_message(Float64MultiArray, False)) is not None:
                effort = np.array(taken[0].data)[alphabetical]
                expected = False
            elif expected and time.monotonic() < deadline:
                time.sleep(2e-4)
            else:
                break


if __name__ == "__main__":
    main(sys.argv[1])
