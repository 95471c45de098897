"""The catalog of settings, and the page made from it."""

from hlipm_controller.settings.catalog import COLUMNS, catalog
from hlipm_controller.settings.load import parse_parameters
from hlipm_controller.settings.reference import reference_page


def test_every_setting_has_a_description_and_a_row():
    page = reference_page()
    for name, entry in catalog().items():
        assert entry.field.description, name
        assert f"\n| `{name}` |" in page


def test_every_table_accepts_rows():
    tables = {name for name, entry in catalog().items() if "rows of" in entry.field.description}
    assert tables == set(COLUMNS)


def test_example_on_the_page_loads():
    example = reference_page().split("```yaml")[1].split("```")[0]
    assert parse_parameters(example, "example").run.pushes == (3, 15, 0, 6, 0, -8)
