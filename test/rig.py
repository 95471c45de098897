"""The direct loop, opened up: a test may spoil the readings and the commands, or lift the robot."""

from collections import deque

import numpy as np

from hlipm_controller.control.walker import Walker
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Support
from hlipm_controller.simulation.simulator import Simulator

AS_SOLD = {"estimator__contact": "torques", "motors__interface": "impedance"}
SERVOS = {
    "motors__interface": "position",
    "motors__servo_kp": 1000,
    "motors__servo_kd": 10,
    "estimator__contact": "positions",
}


def same(value):
    return value


class Rig:
    """It checks every command on its way to the motors."""

    def __init__(self, chosen, world=None, urdf=None):
        """`world` are the simulator's settings, if they differ."""
        self.robot = Robot(chosen, urdf)
        self.simulator = Simulator(Robot(world, urdf) if world else self.robot, world or chosen)
        self.walker = Walker(self.robot, chosen)
        self.controller, self.state, self.command = self.walker.controller, None, None
        self._on_the_way, self.hook = deque(), None

    def run(self, seconds, spoil=same, wire=same):
        simulator, walker = self.simulator, self.walker
        for _ in range(round(1000 * seconds)):
            sensors = spoil(simulator.sense())
            command = walker.silence(simulator.time) if sensors is None else walker.tick(sensors)
            if command is not None:
                assert np.isfinite([command.effort, command.position, command.velocity]).all()
                assert (np.abs(command.effort) <= self.robot.effort_limit).all()
            self.state, self.command = walker.state or self.state, command or self.command
            copies = 1 if simulator.tick else simulator.delay_ticks + 1
            self._on_the_way.extend([command and wire(command)] * copies)
            self._pull()
            simulator.step(self._on_the_way.popleft())
        return self

    def stands(self):
        truth = self.simulator.final_truth()
        still = np.linalg.norm(truth.com_velocity) < 0.05 and truth.tilt < 0.1
        return still and self.state.support == Support.STANDING and not self.simulator.fall

    def _pull(self):
        """A gantry on MuJoCo's root body: a rope to `hook`, and a harness that keeps it upright."""
        if (data := getattr(self.simulator._plant, "data", None)) is None:
            return
        data.xfrc_applied[1] = 0.0
        if self.hook is not None:
            pull = 150 * (self.hook - data.qpos[:3]) - 20 * data.qvel[:3] + (0, 0, 9.81)
            if pull[2] > 0:
                data.xfrc_applied[1, :3] = self.robot.mass * pull
                data.xfrc_applied[1, 3:] = -400 * data.qpos[4:7] - 20 * data.qvel[3:6]
