"""The cache of designed gains."""

import json
import subprocess
import sys

import pytest

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.cache import certified_gains
from hlipm_controller.lipm.gait import Gait

GAIT = Gait(0.66, 0.05, 0.4)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "hlipm_controller"


def test_a_second_process_gets_the_same_gains_without_a_solver(folder):
    first = certified_gains(GAIT, 0.075, max_pole=20)
    script = (
        "import sys\n"
        "from hlipm_controller.lipm.cache import Gait, certified_gains\n"
        f"print(certified_gains({GAIT}, 0.075, max_pole=20.0))\n"
        "assert not {'cvxpy', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == str(first)


def test_each_request_has_its_own_file(folder):
    assert certified_gains(GAIT, 0.075).K != certified_gains(GAIT, 0.075, delay=0.005).K
    assert len(list(folder.iterdir())) == 2


def test_a_damaged_file_is_designed_again(folder):
    first = certified_gains(GAIT, 0.075)
    (path,) = folder.iterdir()
    good = path.read_bytes()
    edited = json.loads(good)
    edited["design"]["cop_limit"] = 0.2
    for damage in (b"", good[:50], b"\xff\xfe\x00", b"[]", json.dumps(edited).encode()):
        path.write_bytes(damage)
        assert certified_gains(GAIT, 0.075) == first
        assert path.read_bytes() == good


def test_an_unwritable_cache_is_harmless(folder):
    folder.write_text("a file where the folder should be")
    assert certified_gains(GAIT, 0.075).area > 0.001


def test_a_refusal_is_not_stored(folder):
    with pytest.raises(InputError, match="half_step is 0"):
        certified_gains(Gait(0.66, 0.0, 0.4), 0.075)
    assert not folder.exists()
