import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.life.clustering import cluster
from pipelines.errors import InputError
from pipelines.readers import limits
from tests import books
from tests.benchmarks import large_books

BRIEF = ('kind="best_estimate"', "scenarios.paths=64")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return large_books.write(tmp_path_factory.mktemp("large") / "book", 3000)


def test_compression_keeps_the_totals_and_nearly_the_value(file):
    keys = ("compression.points=400", 'compression.keep=["pillar"]')
    whole, compressed = books.run(books.study(file, *BRIEF)), books.run(books.study(file, *BRIEF, *keys))
    assert len(compressed["policies"]) == 400
    assert compressed["checks"]["passed"].all()
    assert set(compressed["compression"]["point"]) == set(compressed["policies"]["id"])
    assert compressed["compression"]["id"].to_list() == whole["policies"]["id"].to_list()
    before, after = (
        tables["breakdown"].filter(pl.col("dimension") != "channel") for tables in (whole, compressed)
    )
    assert after["label"].equals(before["label"])
    for kept in ("policies", "statutory_reserve"):
        assert after[kept].to_list() == pytest.approx(before[kept].to_list())
    assert books.figures(compressed)["bel"] == pytest.approx(books.figures(whole)["bel"], rel=1e-3)


def test_policies_that_differ_only_in_amount_compress_exactly(tmp_path):
    rows = [
        policy | {"sum_insured": scale * policy["sum_insured"]}
        for policy in books.MIXED
        for scale in (0.2, 1, 3)
    ]
    file = books.write(tmp_path, rows)
    whole, compressed = (
        books.run(books.study(file, *BRIEF, *more)) for more in ((), ["compression.points=10"])
    )
    assert len(compressed["policies"]) == len(books.MIXED)
    assert books.figures(compressed)["be_guaranteed"] == pytest.approx(
        books.figures(whole)["be_guaranteed"], rel=1e-9
    )


def test_too_coarse_a_compression_fails_its_check(tmp_path):
    file = books.write(tmp_path, [books.policy(term=term, entry_age=20) for term in (11, 60)])
    checks = books.run(books.study(file, "compression.points=1"), books.STAGES[:1])["checks"]
    assert checks.filter(~pl.col("passed"))["check_name"].to_list() == ["compression_cash_flows"]


def test_refusals_name_the_key(file, monkeypatch):
    with pytest.raises(InputError, match=r"compression.points: .* need \d+ points or more"):
        books.run(books.study(file, "compression.points=5"), books.STAGES[:1])
    with pytest.raises(InputError, match=r"compression.keep: .*pillar"):
        books.run(books.study(file, "compression.points=500", 'compression.keep=["pilar"]'), books.STAGES[:1])
    monkeypatch.setattr(limits, "MODEL_POINTS", 2999)
    with pytest.raises(InputError, match=r"set compression\.points"):
        books.run(books.study(file), books.STAGES[:1])


@given(st.integers(0, 1000), st.integers(3, 300))
def test_groups_never_cross_strata(seed, wanted):
    random = np.random.default_rng(seed)
    features, strata = random.integers(0, 8, (200, 2)).astype(float), random.integers(0, 3, 200)
    groups = cluster(features, random.lognormal(size=200), strata, wanted)
    distinct = len(np.unique(np.column_stack([features, strata]), axis=0))
    assert len(set(zip(groups, strata, strict=True))) == len(set(groups)) == min(wanted, distinct)


@pytest.mark.parametrize(
    ("columns", "premium_terms"),
    [({"start": 2021}, (10, 20)), ({"product": "annuity", "sum_insured": 1500, "start": 2011}, (1, 11))],
    ids=["to come", "paid"],
)
def test_a_point_keeps_the_sum_of_premiums(tmp_path, columns, premium_terms):
    rows = [
        books.policy(**columns, premium_term=years, annual_premium=premium)
        for years, premium in zip(premium_terms, (4000, 1000), strict=True)
    ]
    point = books.run(books.study(books.write(tmp_path, rows), "compression.points=1"), books.STAGES[:1])
    premiums = point["policies"].select(pl.col("count") * pl.col("annual_premium") * pl.col("premium_term"))
    assert premiums.item() == pytest.approx(1000 * (4000 * premium_terms[0] + 1000 * premium_terms[1]))
