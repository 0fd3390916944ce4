from pathlib import Path

from dynsim.plant_files.reference import reference_pages

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_reference_is_current():
    index = DOCS / "reference.md"
    written = {page: page.read_text("utf-8") for page in [index, *DOCS.glob("reference/*.md")]}
    wanted = reference_pages(index)
    stale = sorted(page.name for page in written | wanted if written.get(page) != wanted.get(page))
    assert stale == [], "empty docs/reference/, and run: python -m dynsim.plant_files.reference docs/reference.md"
