"""The driver, tick by tick, between a robot with no physics and a controller with no model."""

import struct
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from hlipm_controller.drivers.command_gate import DAMPED, LATCHED, TRANSITIONS, Event, Phase
from hlipm_controller.drivers.unitree.driver import UnitreeDriver
from hlipm_controller.drivers.unitree.operator_input import UnitreeOperatorInput
from hlipm_controller.drivers.unitree.packets import COMMAND, STATE, Packet
from hlipm_controller.drivers.unitree.unitree_mujoco import SimulatedClock
from hlipm_controller.drivers.unitree.variants import identify
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.signals import Command, Fault, Intent, Mode, Order

START, SELECT, R2, L2, A, B = 0x4, 0x8, 0x10, 0x20, 0x100, 0x200  # as in the vendor's KeyMap


class Bench:
    """Both the driver's link and its controller, which holds the pose that it finds."""

    def __init__(self, g1, built_in="", tick=1000):
        robot, self.settings = g1
        self.packet, self.wall, self.tick, self.sent, self.calls = Packet(STATE), 0.0, tick, [], []
        self.fields, self.motors = self.packet.fields, self.packet.fields["motor_state"]
        self.fields["mode_machine"], self.motors["temperature"][:29] = 5, 35
        self.motors["q"][list(identify(robot).slots)] = robot.posture
        self.built_in, self.crowded, self.plugged, self.answering = built_in, False, True, True
        self.tamper, self.edit, self.marked = (lambda raw: raw), (lambda command: command), False
        self.orders, self.velocities, self._responses = [], [], []
        self.controller = SimpleNamespace(mode=Mode.WAITING, fault=Fault.NONE, intent=Intent.FOLLOW)
        self.driver = UnitreeDriver(robot, self.settings, self)
        self.gate, self.operator = (
            self.driver.gate,
            UnitreeOperatorInput(self.driver, self.settings),
        )
        self.hold()

    def state(self):
        self.fields["tick"] = self.tick % 2**32
        return self.tamper(self.packet.write()) if self.plugged else None

    def rival(self):
        return self.plugged and bool(self.built_in or self.crowded)

    def send(self, raw):
        packet = Packet(COMMAND)
        assert packet.read(raw) and packet.intact()
        self.sent.append(packet.fields)

    def send_request(self, request):
        self.calls.append(request.header.identity.api_id)
        self.built_in *= self.calls[-1] != 1003
        header = SimpleNamespace(identity=request.header.identity, status=SimpleNamespace(code=0))
        self._responses.append(SimpleNamespace(header=header, data=f'{{"name":"{self.built_in}"}}'))

    def responses(self):
        found, self._responses = self._responses, []
        return found

    def hold(self, buttons=0, left_x=0.0, right_x=0.0, left_y=0.0):
        data = struct.pack("<2sHfff4xf16x", b"UQ", buttons, left_x, right_x, 0.0, left_y)
        self.fields["wireless_remote"] = list(data)

    def press(self, buttons):
        self.hold(buttons)
        self.run(0.05)
        self.hold()
        self.run(0.3)

    def run(self, seconds, step=10):
        for _ in range(round(1000 * seconds / step)):
            self.wall, self.tick = self.wall + step / 1000, self.tick + step
            sensors, controller = self.driver.sense(self.wall), self.controller
            if sensors and self.answering and controller.mode != Mode.WAITING:
                ones, kp = np.ones(len(sensors.position)), 50.0 * (controller.mode != Mode.DAMPING)
                command = Command(
                    sensors.time, ones, sensors.position, 0 * ones, None, kp * ones, ones
                )
                self.driver.command(self.edit(command), self.marked, self.wall)
            self.driver.keep_alive(self.wall, sensors is not None)
            self.driver.update_ownership(self.wall)
            controller.time = self.driver.states.time
            self.call(self.operator.order(controller.time, controller if self.answering else None))
            self.velocities += filter(None, [self.operator.velocity()])
        return self

    def call(self, order):
        own = self.controller
        self.orders += [order] * (order != Order.NONE)
        barred = self.operator.start_refusal() or own.fault or own.mode == Mode.HANGING
        if order == Order.START and not barred:
            own.intent = Intent.FOLLOW if own.mode == Mode.WAITING else Intent.MARCH
            own.mode = Mode.ACTIVE
        elif order == Order.STOP:
            own.intent = Intent.HOLD
        elif order == Order.EMERGENCY_STOP:
            own.fault = Fault.EMERGENCY_STOP
            own.mode = {Mode.ACTIVE: Mode.STOPPING, Mode.STOPPING: Mode.DAMPING}.get(
                own.mode, own.mode
            )
        elif order == Order.RESET:
            own.fault, own.mode = Fault.NONE, Mode.WAITING

    def only_damps(self, seconds=1.0):
        self.sent.clear()
        self.run(seconds)
        return len(self.sent) > 50 * seconds and all(map(damps, self.sent))


def damps(command):
    motors = command["motor_cmd"][:29]
    damped = (motors["kd"] >= 3).all() and (motors["mode"] == 1).all()
    return damped and not (motors["kp"].any() or motors["tau"].any() or motors["dq"].any())


@pytest.fixture
def driving(g1):
    bench = Bench(g1).run(1.5)
    bench.press(START)
    assert bench.gate.phase == Phase.DRIVING
    bench.orders.clear()
    return bench


def test_only_a_reset_leads_out_of_a_latch_and_only_a_command_to_driving():
    assert set(TRANSITIONS) == set(Phase)
    for phase, row in TRANSITIONS.items():
        for event, after in row.items():
            assert phase not in LATCHED or after in LATCHED or event == Event.RESET
            assert (after == Phase.DRIVING) == (event == Event.COMMAND)
            assert event != Event.RIVAL or after not in (*DAMPED, Phase.DRIVING)


@pytest.mark.parametrize("by_remote", [False, True])
def test_the_built_in_controller_is_released_only_after_the_confirmation(g1, by_remote):
    bench = Bench(g1, built_in="ai").run(3)
    for buttons in (START, A, SELECT, L2 | R2):  # they mean other things to the built-in controller
        bench.press(buttons)
    assert set(bench.calls) == {1001} and not bench.sent and not bench.orders
    assert "Support the robot" in bench.operator.start_refusal()
    bench.hold((L2 | R2) * by_remote)
    bench.run(0.95).operator.supported = not by_remote
    assert 1003 not in bench.calls
    bench.run(0.9)
    assert 1003 in bench.calls and not bench.sent
    bench.run(1)
    assert bench.gate.phase == Phase.DRIVING
    assert bench.orders == [Order.START] and bench.sent[-1]["mode_machine"] == 5


def test_nothing_is_sent_beside_another_program_even_when_confirmed(g1):
    bench = Bench(g1)
    bench.crowded = bench.operator.supported = True
    bench.run(5).driver.close()
    assert not bench.sent and not bench.orders


def test_a_second_commander_gets_the_robot_and_leaves_it_damped(driving):
    driving.crowded = True
    driving.sent.clear()
    assert len(driving.run(2).sent) <= 1 and "another program" in driving.gate.reason
    driving.crowded = False
    assert driving.run(1.1).only_damps()


def test_a_stall_is_ridden_out_on_the_last_command_and_then_damped(driving):
    limit, last = driving.settings.stall_time, driving.sent[-1]
    driving.answering = False
    driving.sent.clear()
    driving.run(limit - 0.004, step=2)
    assert driving.sent and all(command == last for command in driving.sent)
    driving.answering = True
    assert driving.run(0.1, step=2).gate.phase == Phase.DRIVING
    driving.answering = False
    assert damps(driving.run(limit + 0.004, step=2).sent[-1])
    driving.answering = True
    assert driving.only_damps() and "no command" in driving.gate.reason


def spoil(name, value):
    def edit(command):
        values = getattr(command, name).copy()
        values[3] = value
        return replace(command, **{name: values})

    return edit


@pytest.mark.parametrize(
    ("edit", "why"),
    [
        *[
            (spoil(name, value), f"the {name} of left_knee_joint")
            for name in ("effort", "position", "velocity", "kp", "kd")
            for value in (np.nan, np.inf, -1e3)
        ],
        (spoil("effort", 140.0), "is 140"),
        (lambda command: replace(command, kp=None), "no gains"),
        (lambda command: replace(command, time=command.time - 1), "no recent state"),
        (lambda command: replace(command, time=command.time + 0.01), "no recent state"),
        (None, "marked as simulated"),
    ],
)
def test_a_bad_command_never_reaches_a_motor(driving, edit, why):
    driving.edit, driving.marked = edit or driving.edit, edit is None
    assert driving.only_damps(0.1) and why in driving.gate.reason


def test_a_first_command_far_from_the_pose_is_refused_with_nothing_sent(g1):
    bench = Bench(g1).run(1.5)
    bench.edit = spoil("position", 2.0)
    bench.press(START)
    assert "would throw left_knee_joint" in bench.gate.reason and not bench.sent


def test_the_link_is_blamed_if_the_controller_gives_up_on_it_first(driving):
    driver, stall = driving.driver, driving.settings.stall_time
    position = driver.states.sensors().position
    driving.tamper = lambda raw: raw[:100] + bytes([raw[100] ^ 1]) + raw[101:]
    driving.run(stall - 0.01)
    ones = np.ones(len(position))
    late = Command(driver.states.time + stall, ones, position, 0 * ones, None, ones, ones)
    driver.command(late, False, driving.wall)
    assert "wrong CRC" in driving.gate.reason


def test_the_link_is_blamed_too_if_a_state_comes_just_as_the_controller_gives_up(driving):
    driver, gap = driving.driver, round(1000 * driving.settings.stall_time) - 2
    driving.tick += gap
    position = driver.sense(driving.wall).position
    ones = np.ones(len(position))
    late = Command(driver.states.time + 0.002, ones, position, 0 * ones, None, ones, ones)
    driver.command(late, False, driving.wall)
    assert driving.gate.reason == f"no state for {gap} ms"


@pytest.mark.parametrize("mishap", ["no state", "wrong CRC", "tick stands still", "went back"])
def test_a_lost_link_latches_until_reset_and_start(driving, mishap):
    frozen = driving.state()
    driving.plugged, driving.tick = mishap != "no state", driving.tick - 500 * ("back" in mishap)
    driving.tamper = {
        "wrong CRC": lambda raw: raw[:100] + bytes([raw[100] ^ 1]) + raw[101:],
        "tick stands still": lambda raw: frozen,
    }.get(mishap, bytes)
    driving.run(driving.settings.stall_time + 0.02)
    assert mishap in driving.gate.reason
    driving.plugged, driving.tamper = True, bytes
    driving.press(START)
    assert driving.only_damps() and driving.controller.mode == Mode.DAMPING
    driving.call(Order.RESET)
    assert driving.only_damps() and not driving.gate.reason
    driving.press(START)
    assert driving.gate.phase == Phase.DRIVING


def test_one_damaged_state_and_the_ticks_overflow_do_no_harm(g1):
    bench = Bench(g1, tick=2**32 - 2000).run(1.5)
    bench.press(START)
    bench.tamper = lambda raw: raw[:-4] + bytes(4)
    bench.run(0.01).tamper = bytes
    assert bench.run(1).gate.phase == Phase.DRIVING and bench.driver.states.rejects == 1


def test_the_vendors_simulator_needs_no_tick_crc_or_switcher(g1):
    bench = Bench(g1)
    bench.tamper = lambda raw: raw[:12] + bytes(8) + raw[20:-4] + bytes(4)
    bench.send_request = lambda _: 0
    bench.run(2.5).press(START)
    assert bench.gate.phase == Phase.DRIVING and bench.sent[-1]["mode_machine"] == 0


@pytest.mark.parametrize("step", [0.002, 0.005])
def test_the_vendors_simulator_is_timed_by_its_joints_through_repeats_and_gaps(step):
    mujoco = pytest.importorskip("mujoco")
    links = '<body pos="0.3 0 0"><joint axis="0 1 0"/><geom size="0.05" pos="0.3 0 0"/>' * 3
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option timestep="{step}"/><worldbody>{links}{"</body>" * 3}</worldbody></mujoco>'
    )
    data, clock, errors = mujoco.MjData(model), SimulatedClock(), []
    for steps in np.random.default_rng(0).choice(3, 300, p=(0.2, 0.75, 0.05)):
        mujoco.mj_step(model, data, steps) if steps else None
        errors.append(clock.read(np.float32(data.qpos), np.float32(data.qvel)) - data.time)
    assert np.ptp(errors[20:]) < 0.01 * data.time


@pytest.mark.parametrize(
    ("number", "motors", "advice"),
    [
        (4, 29, "g1_23dof_rev_1_0.urdf"),
        (15, 29, "g1_29dof_mode_15.urdf"),
        (99, 29, "driver.variant=99"),
        (5, 27, "h1_2_handless.urdf"),
    ],
)
def test_a_wrong_variant_names_the_right_model_before_anything_is_sent(g1, number, motors, advice):
    bench = Bench(g1, built_in="ai")
    bench.fields["mode_machine"], bench.motors["temperature"][motors:] = number, 0
    bench.operator.supported = True
    with pytest.raises(InputError, match=advice):
        bench.run(3)
    assert not bench.sent and not bench.calls


def test_motors_that_the_model_locks_go_to_zero_and_the_others_keep_their_slots(g1):
    locked = {"robot.locked_joints": ["waist_roll_joint", "left_elbow_joint"]}
    settings = with_overrides(g1[1], locked)
    bench = Bench((Robot(settings), settings))
    bench.motors["q"][:29] += np.arange(29) / 200
    bench.run(1.5).press(START)
    first = next(command["motor_cmd"] for command in bench.sent if not damps(command))
    assert np.allclose(first["q"], bench.motors["q"])
    last = bench.run(settings.safety.ramp_time).sent[-1]["motor_cmd"]
    assert np.flatnonzero(last["q"] != first["q"]).tolist() == [13, 18]
    assert not last["q"][[13, 18]].any() and last["kp"][:29].all() and not last["mode"][29:].any()


@pytest.mark.parametrize(
    ("change", "why"),
    [({"robot.imu": "imu_in_torso"}, "robot.imu"), ({"driver.variant": 4}, "Lock them")],
)
def test_a_model_that_does_not_fit_the_motors_is_refused(g1, change, why):
    settings = with_overrides(g1[1], change)
    with pytest.raises(InputError, match=why):
        identify(Robot(settings), settings.driver.variant)


def test_the_sticks_steer_only_between_a_and_b(driving):
    limits = driving.settings.limits
    driving.hold(left_y=1.0)
    assert not driving.run(0.2).velocities
    driving.press(A)
    driving.hold(left_x=-1.0, right_x=1.0, left_y=1.0)
    full = limits.forward_speed, limits.sideways_speed, -limits.turn_rate
    assert driving.run(0.1).velocities[-1] == pytest.approx(np.multiply(full, 0.5))
    driving.hold(left_x=np.nan, right_x=0.05)
    assert driving.run(0.2).velocities.count((0, 0, 0)) == 1  # and then cmd_vel is free for others
    driving.press(B)
    driving.hold(left_y=1.0)
    assert driving.run(0.2).velocities[-1] == (0, 0, 0)
    assert driving.orders == [Order.START, Order.STOP]


def test_a_waits_for_the_end_of_the_ramp_unless_the_robot_is_lifted(driving):
    for between, intent in (([Mode.HANGING], Intent.FOLLOW), ([], Intent.MARCH)):
        driving.controller.mode = Mode.RAMPING
        driving.press(A)
        assert driving.controller.intent == Intent.FOLLOW
        for driving.controller.mode in between:
            driving.run(0.1)
        driving.controller.mode = Mode.ACTIVE
        assert driving.run(0.1).controller.intent == intent


@pytest.mark.parametrize("buttons", [SELECT, L2 | B])
def test_the_remote_damps_at_once_and_start_stands_again(driving, buttons):
    driving.hold(buttons)
    assert driving.only_damps(0.01)
    driving.hold()
    assert driving.only_damps()
    driving.press(START)
    assert driving.gate.phase == Phase.DRIVING


def test_a_lost_remote_stops_the_walk(driving):
    driving.press(A)
    driving.hold(left_y=1.0)
    driving.run(0.1).fields["wireless_remote"] = 0
    assert driving.run(0.01).velocities[-1] == (0, 0, 0)
    assert driving.run(3.1).controller.intent == Intent.HOLD and "lost" in driving.operator.notice
    driving.hold(left_y=1.0)
    assert driving.run(0.5).velocities[-1] == (0, 0, 0) and driving.gate.phase == Phase.DRIVING


@pytest.mark.parametrize(
    ("field", "value", "why"),
    [
        ("temperature", (72, 35), "casing"),
        ("temperature", (35, 101), "winding"),
        ("motorstate", 512, "0x200"),
    ],
)
def test_a_hot_or_faulty_motor_makes_the_robot_stand_until_it_is_well(driving, field, value, why):
    driving.press(A)
    driving.motors[field][4] = value
    driving.press(A)
    assert driving.controller.intent == Intent.HOLD and driving.gate.phase == Phase.DRIVING
    assert "left_ankle_pitch_joint" in driving.operator.start_refusal()
    assert why in driving.operator.start_refusal()
    driving.motors[field][4] = 0
    assert driving.run(0.2).controller.intent == Intent.HOLD
    driving.press(A)
    assert driving.controller.intent == Intent.MARCH


def test_it_damps_on_its_way_out(driving):
    driving.sent.clear()
    driving.driver.close()
    assert len(driving.sent) > 10 and all(map(damps, driving.sent))
