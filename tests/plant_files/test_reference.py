from pathlib import Path

from dynsim.plant_files.reference import reference_text


def test_the_reference_page_is_current():
    page = Path(__file__).resolve().parents[2] / "docs/reference.md"
    is_current = page.read_text("utf-8") == reference_text()
    assert is_current, "run: python -m dynsim.plant_files.reference docs/reference.md"
