"""From a random book and random rules to the solvency ratio: what must scale, and what must not move."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipelines.graph.calculation import calculate
from pipelines.study.load import load_study
from tests import books

contracts = st.builds(
    books.policy,
    product=st.sampled_from(["endowment", "annuity", "term"]),
    sex=st.sampled_from("MF"),
    entry_age=st.integers(30, 60),
    start=st.integers(2012, 2022),
    term=st.integers(15, 25),
    premium_term=st.integers(1, 15),
    count=st.integers(5000, 100_000),
    technical_rate=st.sampled_from([0.009, 0.0025, 0.0225, 0.04]),
    terminal_bonus=st.integers(0, 500),
)
RULES = (
    "regime=2027",
    "curve.va=0.002",
    "interest_reserve.enabled=true",
    "surplus_funds.enabled=true",
    "management.realise_bond_gains=true",
    "lapse.dynamic=none",
)


def figures(folder, policies, holdings, rules):
    """This raises if a martingale test, the leakage or an identity of the templates fails."""
    file = books.write(folder, policies, holdings)
    return books.figures(calculate(load_study(str(file), ["scenarios.paths=128", *rules]))["base"])


@settings(max_examples=6, phases=[Phase.generate])  # shrinking would take minutes
@given(
    st.lists(contracts, min_size=1, max_size=3),
    st.lists(st.sampled_from(RULES), unique=True),
    st.floats(0.1, 0.9),
    st.randoms(),
)
def test_doubling_doubles_and_splitting_or_shuffling_changes_nothing(
    tmp_path_factory, drawn, rules, share, random
):
    # The first point lifts the MCR above its floor in euros, which rightly does not scale.
    folder, policies = tmp_path_factory.mktemp("book"), [books.policy(count=200_000), *drawn]
    keys = books.study(books.write(folder, policies))
    size = 1.1 * books.statutory_reserves(keys, books.run(keys, books.STAGES[:1]))
    whole = figures(folder, policies, books.assets(size), rules)
    assert whole["scr"] > 0

    parts = [each | {"count": part * each["count"]} for each in policies for part in (share, 1 - share)]
    holdings = books.assets(size)
    random.shuffle(parts)
    random.shuffle(holdings)
    assert figures(folder, parts, holdings, rules) == pytest.approx(whole, rel=1e-7, abs=1e-3)

    twice = [each | {"count": 2 * each["count"]} for each in policies]
    doubled = figures(folder, twice, books.assets(2 * size), rules)
    ratios = {name for name in whole if name.endswith("_ratio")}
    expected = {name: value if name in ratios else 2 * value for name, value in whole.items()}
    assert doubled == pytest.approx(expected, rel=1e-7, abs=1e-3)
