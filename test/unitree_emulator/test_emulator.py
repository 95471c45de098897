"""The Unitree emulator's loop and its injected faults, with no physics, network or wall clock."""

from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from hlipm_controller.unitree_emulator import emulator as emulator_module
from hlipm_controller.unitree_emulator.emulator import Emulator
from hlipm_controller.unitree_emulator.protocol import MOTORS


class Bench:
    """The emulator's body, its port and its host's clock.

    Attributes:
        states: The published states.
        followed: The command that the motors follow.
    """

    def __init__(self):
        self.joints = {0: "left_hip_pitch_joint"}
        self.posture = np.array([0.3])
        self.motors = np.zeros((MOTORS, 14), "<u4")
        self.refused = 0
        self.wall = self.sent = self.taken = 0.0
        self.release_requested = False
        self.pending = deque()
        self.states = []
        self.log = []
        self.charges = []
        self.followed = None
        self.emulator = Emulator(self, self)

    def obey(self, command):
        self.followed = command

    def advance(self, steps):
        pass

    def sense(self, motors):
        return [0.0] * 10

    def truth(self):
        return {}

    def announce(self, command):
        pass

    def serve(self, controller):
        return self.release_requested

    def publish(self, tick, imu, remote, corrupt):
        buttons = int.from_bytes(remote[2:4], "little")
        self.states.append(
            SimpleNamespace(tick=tick, wall=self.wall, buttons=buttons, corrupt=corrupt)
        )

    def repeat(self):
        self.states.append(self.states[-1])

    def publish_battery(self, charge):
        self.charges.append(charge)

    def command(self, timeout):
        self.wall += timeout
        return self.pending.popleft() if self.pending else None

    def run(self, milliseconds):
        for _ in range(milliseconds):
            self.emulator.step(self.log.append)

    def send(self, tau=0.0, kp=0.0, kd=0.0):
        self.pending.append(np.tile([0.0, 0.0, tau, kp, kd], (MOTORS, 1)))
        return self.emulator.receive(0.0)

    def release(self):
        self.release_requested = True
        self.run(20)


@pytest.fixture
def bench(monkeypatch):
    bench = Bench()
    monkeypatch.setattr(emulator_module, "time", SimpleNamespace(monotonic=lambda: bench.wall))
    return bench


@pytest.mark.parametrize("pace", [1.0, 0.25])
def test_states_come_at_1040_hz_times_the_pace(bench, pace):
    bench.emulator.run(pace, lambda status: status["time"] < 0.1)
    assert [state.tick for state in bench.states] == sorted([*range(1, 101), 25, 50, 75, 100])
    assert np.diff(sorted({state.wall for state in bench.states})) == pytest.approx(0.001 / pace)


def test_it_catches_up_on_only_20_ms_of_a_stall_of_its_own(bench):
    def report(status):
        if status["time"] == 0.02:
            bench.wall += 1.0
        return status["time"] < 0.1

    bench.emulator.run(1.0, report)
    first, *_, last = (state for state in bench.states if state.tick > 20)
    assert last.wall - first.wall == pytest.approx((last.tick - first.tick) / 1000 - 0.02)


def test_the_built_in_controller_holds_the_posture_until_it_is_released(bench):
    bench.send(tau=5.0)
    bench.run(20)
    assert (bench.log[-1]["motors"], bench.log[-1]["clashes"]) == ("built-in", 1)
    position, _, torque, kp, _ = bench.followed[0]
    assert (position, torque) == (0.3, 0.0)
    assert kp > 0
    bench.release()
    assert bench.log[-1]["motors"] == "none"
    assert not bench.followed[:, :4].any()


@pytest.mark.parametrize(
    ("command", "motors"),
    [({"tau": 1.0}, "driven"), ({"kp": 1.0}, "driven"), ({"kd": 1.0}, "damped"), ({}, "none")],
)
def test_the_log_names_what_a_command_does_to_the_motors(bench, command, motors):
    bench.release()
    bench.send(tau=9.0)
    bench.send(**command)
    bench.run(20)
    assert bench.log[-1]["motors"] == motors


def test_a_repeated_command_does_not_end_a_stall(bench):
    bench.release()
    assert bench.send(tau=1.0)
    bench.run(40)
    assert not bench.send(tau=1.0)
    bench.run(20)
    assert bench.send(tau=2.0)
    bench.run(40)
    assert [line["stall"] for line in bench.log[-2:]] == pytest.approx([0.06, 0.0])


def test_nothing_passes_an_unplugged_cable_and_the_clock_runs_on(bench):
    bench.emulator.do("unplug")
    bench.run(20)
    assert not bench.send(tau=1.0)
    bench.emulator.do("plug")
    bench.run(20)
    assert (bench.states[0].tick, bench.log[-1]["commands"]) == (21, 0)


@pytest.mark.parametrize("word", ["fix", "mend"])
def test_the_crc_is_wrong_until_it_is_fixed(bench, word):
    for line in ("corrupt", word):
        bench.emulator.do(line)
        bench.run(1)
    assert [state.corrupt for state in bench.states] == [True, False]


def test_l2_and_r2_are_held_for_over_a_second_and_then_released(bench):
    bench.emulator.do("L2+R2")
    bench.run(2000)
    assert {state.buttons for state in bench.states if state.tick <= 1100} == {1 << 4 | 1 << 5}
    assert bench.states[-1].buttons == 0


def test_a_released_motor_says_that_nobody_commands_it(bench):
    def mode_and_fault():
        return tuple(bench.motors[0, [0, 9]])

    assert mode_and_fault() == (1, 0)
    bench.release()
    bench.run(20)
    assert mode_and_fault() == (0, 0x40040000)
    bench.send(kd=1.0)
    bench.run(3000)
    assert mode_and_fault() == (1, 0)
    bench.emulator.do("disable 0")
    bench.send(tau=1.0)
    bench.run(20)
    assert mode_and_fault() == (0, 0) and not bench.followed[0].any()


def test_a_released_robot_takes_its_diagnostic_pose_on_l2_and_a(bench):
    bench.release()
    bench.emulator.do("l2+a")
    assert bench.followed[0, 0] == 0.3 and bench.followed[0, 3] > 0


@pytest.mark.parametrize("line", ["jump", "heat 7 80 80", "stick fast 0 0", "remote"])
def test_an_invalid_line_is_refused(bench, line):
    with pytest.raises(ValueError, match=f"{line}|fast"):
        bench.emulator.do(line)
