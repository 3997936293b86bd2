"""The papers' studies, against their published figures and against an independent implementation."""

import csv

import numpy as np
import pytest

from pipelines.graph.calculation import calculate
from pipelines.replication import compare, papers
from pipelines.replication.published import Published
from pipelines.replication.readers import InRange
from pipelines.study.load import load_study

# Variant and figure; then what the independent implementation reached, and the tolerance set around that.
INDEPENDENT_2019 = {
    ("gradual", "Opening: surrender rate, year 1"): (2.96, 0.03),
    ("gradual", "Opening: market capital ratio"): (7.84, 0.4),
    ("gradual", "Opening: book capital ratio"): (17.25, 1),
    ("gradual", "Opening: unrealised gains"): (18.6, 1),
    ("gradual", "Opening: duration of assets"): (7.95, 0.1),
    ("gradual", "Opening: duration of liabilities"): (11.17, 0.1),
    ("gradual", "Appendix A: trend's intercept, 2015"): (4.531, 0.001),
    ("gradual", "Appendix A: trend's slope, 2015"): (-0.365, 0.001),
    ("gradual", "Appendix A: trend's intercept, 2016"): (4.669, 0.001),
    ("gradual", "Appendix A: trend's slope, 2016"): (-0.561, 0.001),
    ("gradual_no_run", "Appendix A: reserve factor"): (1.5742, 0.0005),
    ("gradual", "Footnote 35: guarantee, year 5"): (2.60, 0.04),
    ("gradual", "Footnote 35: guarantee, year 10"): (2.16, 0.04),
    ("sharp", "Footnote 35: guarantee, year 5"): (2.72, 0.04),
    ("sharp", "Footnote 35: guarantee, year 10"): (2.56, 0.04),
    ("sharp", "Peak surrender rate"): (27.4, 1),
    ("sharp_sensitive", "Peak surrender rate"): (54.5, 1),
    ("gradual", "Surrenders, years 1 to 5"): (26.5, 1.5),
    ("sharp", "Surrenders, years 1 to 5"): (46.1, 1.5),
    ("gradual_book_base", "Surrenders, years 1 to 5"): (28.9, 1.5),
    ("sharp_book_base", "Surrenders, years 1 to 5"): (46.9, 1.5),
    ("gradual", "Surrenders, years 6 to 10"): (34, 3),
    ("sharp", "Surrenders, years 6 to 10"): (32, 3),
    ("gradual", "Extra outflow, mean of years 4 to 10"): (14, 3),
    ("sharp", "Extra outflow, peak"): (76, 5),
    ("gradual", "Write-downs, yearly mean"): (0.5, 0.3),
    ("sharp", "Write-downs, year 1"): (10.5, 1),
    ("sharp", "Write-downs, year 2"): (1.2, 1),
    ("gradual", "Assets sold, by the introduction"): (3.4, 1),
    ("sharp", "Assets sold"): (8.3, 1.5),
    ("gradual_eu", "Table 4: fire sale cost, EU"): (0.30, "50%"),
    ("sharp_eu", "Table 4: fire sale cost, EU"): (1.60, "25%"),
    ("gradual", "Table 4: fire sale cost, EU and US"): (0.63, "50%"),
    ("sharp", "Table 4: fire sale cost, EU and US"): (3.38, "25%"),
    ("gradual", "Table 4: cost over equity"): (0.20, "50%"),
    ("sharp", "Table 4: cost over equity"): (1.05, "25%"),
    ("gradual_no_penalty", "Table 4: fire sale cost, no penalty"): (0.84, "50%"),
    ("sharp_no_penalty", "Table 4: fire sale cost, no penalty"): (4.40, "25%"),
    ("gradual_high_penalty", "Table 4: fire sale cost, penalty of 5%"): (0.48, "50%"),
    ("sharp_high_penalty", "Table 4: fire sale cost, penalty of 5%"): (2.43, "25%"),
    ("sharp", "Table 4: cost, lower quartile"): (2.35, "30%"),
    ("sharp", "Table 4: cost, upper quartile"): (4.46, "30%"),
    ("sharp", "Cost if sold at once"): (12.4, "30%"),
    ("sharp", "Peak price impact"): (1.47, "30%"),
    ("gradual_long_duration", "Section 5: fire sale cost, duration of 10.2"): (7.3, "25%"),
    ("sharp_long_duration", "Section 5: fire sale cost, duration of 10.2"): (15.9, "25%"),
    ("sharp_sensitive", "Section 5: fire sale cost, sensitive"): (62.8, "25%"),
    ("sharp_no_run", "Market capital ratio, year 1"): (16.3, 1.5),
    ("sharp", "Run: worst effect on the market ratio"): (-28, 5),
    ("gradual", "Run: worst effect on the market ratio"): (-15, 5),
}


def replicated(study, variants=()):
    study_file = load_study(study, variants=variants)
    tables = compare(study_file, calculate(study_file))
    return {(variant, row["figure"]): row for variant, rows in tables.items() for row in rows.to_dicts()}


@pytest.fixture(scope="module")
def rows_2019():
    variants = {variant for variant, _ in INDEPENDENT_2019} | {"sharp_calibrated"}
    return replicated("liquidity-risk-2019", sorted(variants))


@pytest.mark.parametrize("key", INDEPENDENT_2019, ids=" ".join)
def test_2019_agrees_with_an_independent_implementation(rows_2019, key):
    value, tolerance = INDEPENDENT_2019[key]
    allowed = value * float(tolerance[:-1]) / 100 if isinstance(tolerance, str) else tolerance
    assert rows_2019[key]["ours"] == pytest.approx(value, abs=allowed)


def test_2019_published_figures_hold_or_are_reported_as_not_reproduced(rows_2019):
    assert [key for key, row in rows_2019.items() if row["status"] == "fails"] == []
    assert rows_2019["sharp", "Surrenders, years 6 to 10"]["status"] == "not_reproduced"


def test_2017_statements_hold():
    environments = ["low", "sharp", "gradual", "sharp_constant", "gradual_constant", "low_weak_gap"]
    rows = replicated("lapse-risk-2017", environments)
    assert [key for key, row in rows.items() if row["status"] == "fails"] == []
    assert sum(row["status"] == "holds" for row in rows.values()) >= 12
    assert rows["low", "Lapse rate in year 1, %"]["ours"] == pytest.approx(3.05, abs=0.03)


@pytest.mark.parametrize(
    ("study", "variants", "least"),
    [
        ("longevity-2016", ["scenario1_spec1", "scenario2_spec1", "scenario1_spec4"], 17),
        ("guarantee-trap-2015", ["u_shaped_fixed", "u_shaped_temporary"], 9),
    ],
)
def test_the_nested_papers_agree_with_an_independent_implementation(study, variants, least):
    rows = replicated(study, variants)
    assert [key for key, row in rows.items() if row["status"] == "fails"] == []
    assert sum(row["status"] == "holds" for row in rows.values()) >= least


@pytest.mark.parametrize(
    ("value", "ours", "status"),
    [
        (1.0, 1.05, "holds"),
        (1.0, 2.05, "not_reproduced"),
        (1.0, 1.5, "fails"),
        (None, 2.05, "holds"),
        (None, 1.0, "fails"),
    ],
)
def test_a_figure_must_be_near_the_paper_or_the_independent_value(value, ours, status):
    assert Published("", "", value, 0.1, "independent", len, independent=2.0).status(ours) == status


@pytest.mark.parametrize(("ours", "status"), [(1.2, "holds"), (1.5, "fails"), (1.8, "not_reproduced")])
def test_without_a_tolerance_a_quarter_of_the_gap_is_allowed(ours, status):
    assert Published("", "", 1.0, None, "independent", len, independent=2.0).status(ours) == status


def test_only_the_figures_that_no_one_else_computed_cannot_fail():
    unchecked = {
        (study, each.variant)
        for study, paper in papers().items()
        for each in paper.published()
        if each.allowed is None and not isinstance(each, InRange)
    }
    assert unchecked == {("surrender-risk-2018", "low_rates_driver_c")}


def test_few_statements_have_no_wrong_answer():
    """Where the paper says one thing and the independent implementation the other."""
    split = {
        (study, each.variant)
        for study, paper in papers().items()
        for each in paper.published()
        if (each.value, each.independent, each.tolerance) == (1, 0, 0)
    }
    assert split == {
        *(("guarantee-trap-2015", f"{name}_temporary") for name in ("declining", "hump")),
        *(("lapse-risk-2017", name) for name in ("low", "gradual")),
    }


@pytest.mark.parametrize("study", ["liquidity-risk-2019", "lapse-risk-2017"])
def test_the_correlations_are_those_of_table_7(study, shared_data):
    with (shared_data / "papers" / "correlations-2019.csv").open() as file:
        table = np.array([row[1:] for row in csv.reader(file)][1:], dtype=float)
    assert np.array_equal(load_study(study).variants["base"].forecast.correlations.square(), table)
