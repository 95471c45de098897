"""The node that decides when and how far ahead the robot steps."""

import sys
import time

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.planning.pilot import Pilot
from hlipm_controller.planning.planners import longitudinal_planner
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.ros import topics
from hlipm_controller.ros.planner_loop import questions
from hlipm_controller.ros.shell import Shell, run_node
from hlipm_controller.wire import layout, trajectories
from hlipm_controller.wire.records import RecordCodec

_DEAD = 0.5  # [s] of wall time without a walk state


class Guardian:
    """Sends the torque controller's last will if it dies: a driver may hold a torque for ever."""

    def __init__(self, shell: Shell) -> None:
        self._shell, self._heard = shell, time.monotonic()
        self._wills = [
            (shell.inbox(will), shell.outlet(topic)) for topic, will in topics.WILLS.items()
        ]
        self._texts: list[bytes | None] = [None] * len(self._wills)

    def alive(self) -> None:
        """A walk state has come."""
        self._heard = time.monotonic()
        self._shell.status(DiagnosticStatus.OK, "")

    def check(self) -> None:
        """Act if none has come for too long."""
        if time.monotonic() - self._heard < _DEAD:
            return
        for index, (inbox, publish) in enumerate(self._wills):
            text = self._texts[index] = inbox.newest() or self._texts[index]
            if text is not None:
                publish(text)
                self._shell.status(DiagnosticStatus.ERROR, "tsid_controller is dead: no torque")


def _run(shell: Shell) -> None:
    settings = shell.settings
    shell.claim(layout.STEP_PLAN, "another controller")
    steps, forward = shell.outlet(layout.STEP_PLAN), shell.outlet(layout.FORWARD_PLAN)
    stamped = settings.ros.cmd_vel_stamped
    commands = shell.listen(topics.CMD_VEL_STAMPED if stamped else topics.CMD_VEL, raw=False)
    pilot, codec = Pilot(settings), RecordCodec(StepPlan)
    guardian = Guardian(shell) if settings.run.hardware else None
    idle = guardian.check if guardian else lambda: None
    for planner, (state,) in questions(shell, longitudinal_planner, idle=idle):
        if (message := commands.take()) is not None:
            twist = message.twist if stamped else message
            pilot.hear(state.time, (twist.linear.x, twist.linear.y, twist.angular.z))
        step, plan = planner.plan(state, pilot.request(state.time))
        steps(codec.encode(step))
        forward(trajectories.encode_axis_plan(plan, trajectories.FORWARD))
        if guardian:
            guardian.alive()


def main() -> int:
    """The executable."""
    return run_node("longitudinal_planner", _run)


if __name__ == "__main__":
    sys.exit(main())
