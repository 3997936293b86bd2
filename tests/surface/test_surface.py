from typing import Literal

import pytest
from pydantic import create_model

from pipelines.study.section import Section
from tests.surface import keys, pinned, promises


def test_nothing_public_is_removed_or_changes_its_type():
    assert {line.split()[0] for line in pinned()} == {"python", "command", "key", "column"}
    assert sorted(pinned() - promises()) == [], "users rely on these; add a new name beside the old one"


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"more": (float, 0.0)}, True),
        ({"rule": (Literal["a", "b", "c"], "a")}, True),
        ({"years": (int | tuple[int, ...], 1)}, True),
        ({"more": (float, ...)}, False),
        ({"rule": (Literal["a"], "a")}, False),
        ({"years": (tuple[int, ...], ())}, False),
        ({"years": None}, False),
    ],
)
def test_the_pins_let_additions_through_and_nothing_else(change, kept):
    def pins(fields):
        return set(keys(create_model("Keys", __base__=Section, **{k: v for k, v in fields.items() if v})))

    before = {"years": (int, 1), "rule": (Literal["a", "b"], "a")}
    assert (pins(before) <= pins(before | change)) == kept
