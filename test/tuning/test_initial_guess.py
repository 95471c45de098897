"""What `Limit:` names must be what holds the speed back."""

import re

import pytest
from awkward_biped import biped, joint, link
from drawn_bipeds import draw

from hlipm_controller.importer import robot_file
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import from_flat, within_range
from hlipm_controller.tuning import validation
from hlipm_controller.tuning.initial_guess import size_gait


def guessed(urdf, tmp_path, monkeypatch, given=None):
    """The import up to its trial walks, which only ever lower the speed."""

    def untried(values, given, urdf, stance, tell):
        settings = from_flat(values | given)
        gait, limiting = size_gait(Robot(settings, urdf), settings, stance, 1.0)
        return validation.Found(gait, limiting, True, "")

    monkeypatch.setattr(robot_file, "find_gait", untried)
    (tmp_path / "biped.urdf").write_text(urdf)
    return robot_file.import_robot(str(tmp_path / "biped.urdf"), given=given)


def sized(urdf, tmp_path, monkeypatch):
    found = guessed(urdf, tmp_path, monkeypatch)
    return from_flat(found.values).limits.forward_speed, found.limited_by[0]


def with_hips(effort, velocity):
    hips = r'(name="\w+_c_joint".*?effort=")70(" velocity=")9'
    strong = re.sub(hips, rf"\g<1>{effort}\g<2>{velocity}", biped())
    return strong.replace('effort="70"', 'effort="150"')


@pytest.mark.parametrize(
    ("named", "urdf", "doubled"),
    [
        ('the torque of "left_c_joint"', with_hips(8, 20), with_hips(16, 20)),
        ('the speed of "left_c_joint"', with_hips(80, 3), with_hips(80, 6)),
        ("the length of the legs", with_hips(300, 40), with_hips(300, 40).replace("0.26", "0.52")),
    ],
    ids=["torque", "speed", "legs"],
)
def test_doubling_what_the_limit_names_raises_the_speed(
    named, urdf, doubled, tmp_path, monkeypatch
):
    speed, limit = sized(urdf, tmp_path, monkeypatch)
    assert limit == f"{named} limits the speed"
    assert sized(doubled, tmp_path, monkeypatch)[0] > 1.25 * speed


def test_doubling_what_it_does_not_name_changes_nothing(tmp_path, monkeypatch):
    speeds = [sized(with_hips(8, velocity), tmp_path, monkeypatch)[0] for velocity in (20, 40)]
    assert speeds[0] == speeds[1]


def test_a_very_small_robot_gets_settings_within_their_ranges(tmp_path, monkeypatch):
    smallest = min((each for each in map(draw, range(30)) if not each.fault), key=lambda b: b.size)
    assert smallest.size < 0.45
    assert sized(smallest.urdf, tmp_path, monkeypatch)[0] > 0.3


def test_a_figure_outside_its_settings_range_is_brought_to_the_nearer_end():
    held = [within_range("gait.step_duration", value) for value in (0.19, 0.4123, 7.0)]
    assert held == [0.2, 0.412, 3.0]


def test_a_waist_above_the_hips_is_not_taken_for_one(tmp_path, monkeypatch):
    waist = link("hips", 1) + joint("pelvis", "hips", "0 0 -0.02")
    urdf = re.sub(r'"pelvis"(/><child link="\w+_a")', r'"hips"\1', with_hips(8, 20))
    _, limit = sized(urdf.replace("</robot>", f"{waist}</robot>"), tmp_path, monkeypatch)
    assert '"left_c_joint"' in limit


def on_servos(tmp_path, monkeypatch, **motors):
    given = {"interface": "position", "servo_kp": 300, "servo_kd": 3} | motors
    given = {f"motors.{name}": value for name, value in given.items()}
    return from_flat(guessed(biped(), tmp_path, monkeypatch, given).values)


@pytest.mark.parametrize("latency", [0.012, 0.03])
def test_on_servos_no_task_outruns_the_dead_time_and_the_plant_is_as_late(
    latency, tmp_path, monkeypatch
):
    found = on_servos(tmp_path, monkeypatch, latency=latency)
    stiffest = max(found.tsid.foot_gain, found.tsid.torso_gain, found.tsid.height_gain)
    assert stiffest**0.5 * (latency + 0.005) == pytest.approx(0.27, abs=0.002)
    assert found.plant.delay + 0.002 == pytest.approx(latency)  # The imperfections add that.


def test_the_reference_leaks_faster_the_faster_a_servo_follows_it(tmp_path, monkeypatch):
    slow, fast, undamped = (
        on_servos(tmp_path, monkeypatch, servo_kd=kd).motors.leak for kd in (60, 3, 0)
    )
    assert 15 < slow < 30
    assert (fast, undamped) == (60, 100)
