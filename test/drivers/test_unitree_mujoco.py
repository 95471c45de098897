"""The driver on the vendor's simulator, which sends no tick and no CRC."""

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from unitree_bench import START, Bench

from hlipm_controller.drivers.command_gate import Phase
from hlipm_controller.drivers.unitree.unitree_mujoco import SimulatedClock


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
