"""The paper's page, in a real browser."""

import pytest
from helpers import hlipm
from PIL import Image


def test_the_paper_is_reproduced_on_one_page(tmp_path, page):
    result = hlipm("paper", "--out", tmp_path)
    measured = {check["name"]: check["measured"] for check in result["checks"]}
    assert measured["peak speed [m/s]"] == pytest.approx(0.62583, abs=1e-5)
    assert measured["area of the numerical basin [m^2/s]"] == pytest.approx(0.34, abs=0.02)
    assert measured["classic MPC falls"] is measured["the hybrid law walks on"] is True
    page.goto((tmp_path / "index.html").as_uri())
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths == [Image.open(path).width for path in result["figures"]]
    assert len(widths) == 7
