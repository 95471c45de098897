"""Each fault of the link damps a suspended Unitree robot, and latches until `reset`.

The tests share one run. Each finds the robot driven, and all but the last leave it so.
"""

import pytest
from support.unitree import stepped_rig

pytest.importorskip("cyclonedds")
pytestmark = pytest.mark.xdist_group("ros")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with stepped_rig(tmp_path_factory.mktemp("faults")) as rig:
        rig.run("--json", "--supported")
        rig.hears("Lower the robot", 60)
        yield rig


def check_latch_and_restart(rig, user, reason):
    rig.hears(reason)
    user.hears("only damping")
    assert rig.stays_damped()
    assert not user.call("start").success
    shown = rig.said().count("Damping until")
    assert user.call("reset").success
    rig.hears("Damping until", 2, shown + 1)
    assert rig.now["motors"] == "damped"
    rig.do("start")
    rig.until(lambda now: now["motors"] == "driven")


def test_a_stalled_controller(rig, user):
    controller = rig.node("tsid_controller")
    assert rig.damps_in_time(controller.suspend)
    controller.resume()
    check_latch_and_restart(rig, user, "No command from the controller")


def test_a_disabled_leg_motor_is_the_drivers_fault_and_no_emergency_stop(rig, user):
    rig.wait(0.1)
    rig.do("disable 3")
    user.hears("tsid_controller: driver: the motor of left_knee_joint has switched itself off")
    rig.do("enable 3")
    rig.wait(0.1)
    check_latch_and_restart(rig, user, "switched itself off")
    assert not any("emergency" in line for line in user.heard)


def test_an_unplugged_cable(rig, user):
    with rig.clock.paused():
        rig.do("unplug")
        rig.clock.run_for(0.15)
        assert rig.now["motors"] == "driven"  # No damping command can reach it.
        rig.do("plug")
    rig.until(lambda now: now["motors"] == "damped", 0.2)
    check_latch_and_restart(rig, user, "No state for")


def test_states_with_a_wrong_crc(rig, user):
    assert rig.damps_in_time(lambda: rig.do("corrupt"))
    rig.do("fix")
    check_latch_and_restart(rig, user, "wrong CRC")


def test_a_second_controller_is_left_the_robot(rig, user):
    rig.do("rival")
    rig.hears("Another program publishes")
    sent = rig.now["commands"]
    rig.wait(0.4)
    assert rig.now["commands"] <= sent + 10
    assert rig.now["clashes"] < 10
    rig.do("rival ends")
    rig.until(lambda now: now["motors"] == "damped")
    check_latch_and_restart(rig, user, "Another program publishes")


def test_ctrl_c_damps_and_the_faults_that_were_reset_do_not_count(rig):
    assert rig.now["motors"] == "driven"
    assert rig.end() == (0, {"outcome": "interrupted", "reason": ""})
    rig.wait(0.04)  # The newest line of the log may be older than the last command.
    assert rig.stays_damped(0.1)
