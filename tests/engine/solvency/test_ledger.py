import numpy as np
import pytest
from scipy import stats

from engine.solvency import jackknife
from engine.solvency.ledger import Derivation, Ledger


def test_the_error_of_a_mean_is_the_usual_one():
    replicates = np.random.default_rng(1).normal(5, 2, 16)
    assert jackknife.standard_error(jackknife.samples(replicates)) == pytest.approx(stats.sem(replicates))


@pytest.mark.parametrize("value", [0.1, 1 / 3, 123456789.123])
def test_a_deterministic_figure_has_no_error(value):
    samples = jackknife.samples(np.full(16, value))
    assert (samples[0], jackknife.standard_error(samples)) == (value, 0)


def test_the_error_of_a_ratio_agrees_with_its_spread_over_seeds():
    trials = 2000
    common, own = np.random.default_rng(2).normal(size=(2, trials, 16))
    ratios = jackknife.samples(30 + 2 * common + own) / jackknife.samples(10 + common)
    reported = np.sqrt(np.mean([jackknife.standard_error(ratio) ** 2 for ratio in ratios]))
    assert reported == pytest.approx(ratios[:, 0].std(), rel=4 / np.sqrt(2 * trials))


def test_a_formula_is_evaluated_as_recorded():
    ledger = Ledger({"base.bel": np.array([4.0, 9.0, 1.0]), "key.floor": 2.0})
    ledger.derive("x", "max(base.bel, key.floor, 0) / 2 - 0.5 * base.bel + 1", "Art 1")
    ledger.derive("y", "sqrt(base.bel) - x", "Art 2", lambda bel, x: bel**0.5 - x)
    assert (ledger["x"].tolist(), ledger["y"].tolist()) == ([1, 1, 1.5], [1, 2, -0.5])
    assert ledger.derivations["y"] == Derivation("sqrt(base.bel) - x", "Art 2", ("base.bel", "x"))


def test_an_unknown_operand_or_a_second_entry_is_an_error():
    ledger = Ledger({"base.bel": np.ones(3)})
    with pytest.raises(KeyError, match="missing"):
        ledger.derive("x", "base.bel + missing", "Art 1")
    ledger.derive("x", "base.bel", "Art 1")
    with pytest.raises(ValueError, match="already"):
        ledger.derive("x", "base.bel", "Art 1")
