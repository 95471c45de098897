"""A command with its gains in one JointState, for impedance_commands.

The message names each joint twice. Under its own name are its targets and its effort, as on
joint_commands. Under "<joint>/gains", `position` is kp, `velocity` is kd, and `effort` is zero.
This module needs only numpy, so that a driver can import it.
"""

from collections.abc import Sequence

import numpy as np

from hlipm_controller.signals import Command
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Template, pack, stamp
from hlipm_controller.wire.joints import JointDecoder

GAINS = "/gains"


def gain_names(joint_names: Sequence[str]) -> tuple[str, ...]:
    """Return the names under which these joints' gains are sent."""
    return tuple(name + GAINS for name in joint_names)


class ImpedanceEncoder:
    """Encodes one robot's commands."""

    def __init__(self, joint_names: Sequence[str], marked: bool) -> None:
        """`marked` labels the commands as simulated, so that a driver can refuse them."""
        names = (*joint_names, *gain_names(joint_names))
        fields = ("position", "velocity", "effort")
        zeros = dict.fromkeys(fields, np.zeros(len(names)))
        sample = pack(layout.JOINT_STATE, 0.0, frame=layout.MARK * marked, name=names, **zeros)
        self._template = Template(layout.JOINT_STATE, sample, *fields)
        self._none = np.zeros(len(joint_names))

    def __call__(self, command: Command) -> bytes:
        """Return the serialised message. A gain that is None is sent as zero."""
        none = self._none
        return self._template(
            command.time,
            np.concatenate((command.position, none if command.kp is None else command.kp)),
            np.concatenate((command.velocity, none if command.kd is None else command.kd)),
            np.concatenate((command.effort, none)),
        )


class ImpedanceDecoder:
    """Reads the messages by name, for these joints and in this order."""

    def __init__(self, joint_names: Sequence[str]) -> None:
        self._count = len(joint_names)
        self._read = JointDecoder((*joint_names, *gain_names(joint_names)))

    def __call__(self, raw: bytes) -> Command:
        """Decode a command, with NaN for missing values, or raise `cdr.MalformedMessage`."""
        position, velocity, effort = self._read(raw, "position", "velocity", "effort")
        n = self._count
        targets = (position[:n], velocity[:n])
        gains = (position[n:], velocity[n:])
        return Command(stamp(raw), effort[:n], *targets, None, *gains)

    @property
    def marked(self) -> bool:
        """Whether the last message came from a simulation or a playback. No motor may get it."""
        return self._read.frame == layout.MARK

    @property
    def missing(self) -> list[str]:
        """The names that the last message lacked."""
        return self._read.missing
