"""The driver, tick by tick, between a robot with no physics and a controller with no model."""

import struct
from types import SimpleNamespace

import numpy as np

from hlipm_controller.drivers.unitree.driver import UnitreeDriver
from hlipm_controller.drivers.unitree.operator_input import UnitreeOperatorInput
from hlipm_controller.drivers.unitree.packets import COMMAND, STATE, Packet
from hlipm_controller.drivers.unitree.variants import identify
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
        self.charge = None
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

    def battery(self):
        return self.charge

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
