from pathlib import Path

from warehouse.reference import reference
from warehouse.tables import all_tables, all_views


def test_every_description_is_complete():
    for item in (*all_tables().values(), *all_views().values()):
        names = [column.name for column in getattr(item, "stored_columns", item.columns)]
        assert item.comment.endswith("."), item.name
        assert all(column.meaning and column.unit for column in item.columns), item.name
        assert len(set(names)) == len(names), item.name
        assert set(getattr(item, "key", ())) <= set(names), item.name


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs" / "tables.md").read_text()
    assert page == reference() + "\n", "run: python -m warehouse.reference > docs/tables.md"
