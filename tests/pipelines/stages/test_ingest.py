import hashlib
from datetime import date

import polars as pl
import pytest

from tests.inputs import ASSETS, CURVE, FILES, MORTALITY, POLICIES, changed, faults, only_fault, read


@pytest.mark.parametrize(
    ("role", "row", "column", "value", "cause"),
    [
        ("policies", 2, "product", "unit_linked", "'unit_linked' is unknown; write endowment, term, annuity"),
        ("policies", 2, "sex", "x", "is unknown"),
        ("policies", 2, "entry_age", 95, "from age 95 to 119, beyond the mortality table"),
        ("policies", 2, "entry_age", 19, "outside the mortality table"),
        ("policies", 4, "entry_age", 85, "to 113, beyond the mortality table"),
        ("policies", 2, "entry_age", 40.5, "not a whole number"),
        ("policies", 2, "term", 20, "has matured"),
        ("policies", 2, "term", 0, "only an annuity"),
        ("policies", 3, "start", "2026-01-02", "after the valuation date"),
        ("policies", 3, "count", -1, "'-1' is negative"),
        ("policies", 3, "count", "", "is empty"),
        ("policies", 3, "technical_rate", 2.75, "rates are decimals (0.0275)"),
        ("policies", 3, "sum_insured", "NaN", "not a number"),
        ("policies", 3, "sum_insured", 0, "above 0"),
        ("policies", 3, "premium_term", 21, "longer than the term"),
        ("policies", 3, "annual_premium", "-", "not a number"),
        ("policies", 2, "bonus_reserve", 4_000_000, "amounts are per policy"),
        ("policies", 4, "id", "P1", "'P1' is already in row 2"),
        ("assets", 2, "kind", "swap", "is unknown"),
        ("assets", 2, "nominal", "", "a bond needs it"),
        ("assets", 2, "coupon", 2.5, "rates are decimals"),
        ("assets", 2, "maturity", 2025, "has matured"),
        ("assets", 2, "maturity", 2126, "more than 100 years"),
        ("assets", 3, "market_value", 96.0, "not a price"),
        ("assets", 3, "rating", "-1", "is unknown"),
        ("assets", 4, "market_value", "", "equity or property needs it"),
        ("assets", 4, "currency", "dollars", "three-letter code"),
        ("mortality", 5, "male", 1.3, "is above 1"),
        ("mortality", 92, "age", 112, "age 111 is missing"),
        ("curve", 3, "spot_rate", 2.1, "rates are decimals"),
        ("curve", 3, "maturity", 1, "already in row 2"),
    ],
)
def test_one_mistake_is_one_fault_with_its_place(tmp_path, role, row, column, value, cause):
    fault = only_fault(tmp_path, **{role: changed(FILES[role], row, **{column: value})})
    assert (fault.file, fault.row, fault.column) == (f"{role}.csv", row, column)
    assert cause in fault.cause


def test_every_fault_of_every_file_is_listed_at_once(tmp_path):
    policies = changed(changed(POLICIES, 2, term=5, count=-1), 3, entry_age=100).replace(
        "sum_insured", "sum_insurd"
    )
    found = faults(
        tmp_path, "inputs.curve=nowhere.csv", policies=policies, assets=changed(ASSETS, 5, kind="?")
    )
    assert "no such file" in found[0].cause
    assert "missing (is it 'sum_insurd'?)" in found[1].cause
    assert [(fault.row, fault.column) for fault in found[1:]] == [
        (1, "sum_insured"),
        (2, "count"),
        (2, "term"),
        (3, "entry_age"),
        (5, "kind"),
    ]


@pytest.mark.parametrize(
    ("start", "elapsed"),
    [("2026", 0), ("2025-07-02", 0), ("2025-07-01", 1), ("2025", 1), ("2010-07-01", 16), ("2001-02-01", 24)],
)
def test_a_start_goes_to_the_nearest_year_and_leaves_a_year_to_run(tmp_path, start, elapsed):
    assert read(tmp_path, policies=changed(POLICIES, 2, start=start))["policies"]["elapsed"][0] == elapsed


def test_a_policy_that_ends_with_the_valuation_date_has_matured(tmp_path):
    assert "has matured" in only_fault(tmp_path, policies=changed(POLICIES, 2, start=2001)).cause


@pytest.mark.parametrize(
    ("maturity", "years"),
    [("2026-01-01", 1), ("2026", 1), ("2028-06-29", 2), ("2028-06-30", 3), ("2125", 100)],
)
def test_a_maturity_goes_to_the_nearest_year_but_not_to_today(tmp_path, maturity, years):
    assert read(tmp_path, assets=changed(ASSETS, 2, maturity=maturity))["assets"]["years"][0] == years


def test_premium_terms_and_annuities_in_payment(tmp_path):
    assert read(tmp_path)["policies"].select("elapsed", "premium_term").rows() == [
        (21, 25),
        (6, 20),
        (28, 20),
    ]
    policies = changed(changed(POLICIES, 2, premium_term=1), 3, annual_premium=0)
    policies = changed(policies, 4, term=0, premium_term=1)
    assert read(tmp_path, policies=policies)["policies"]["premium_term"].to_list() == [1, 0, 0]


def test_empty_model_points_are_left_out_unless_all_are(tmp_path):
    policies = changed(POLICIES, 3, count=0)
    tables = read(tmp_path, policies=policies)
    assert tables["policies"]["id"].to_list() == tables["tags"]["id"].to_list() == ["P1", "P3"]
    assert (
        "no book" in only_fault(tmp_path, policies=changed(changed(policies, 2, count=0), 4, count=0)).cause
    )


def test_assets_get_their_defaults(tmp_path):
    assets = read(tmp_path, assets=changed(ASSETS, 4, maturity="-", nominal=5))["assets"]
    assert assets.select("market_value", "nominal", "credit_step", "equity_type", "exempt").rows() == [
        (None, 1e6, 1, None, True),
        (480_000, 5e5, 3, None, False),
        (130_000, None, None, "type1", False),
        (20_000, None, 2, None, False),
    ]
    for cells in ({"currency": "usd"}, {"exempt": "nein"}):
        assert not read(tmp_path, assets=changed(ASSETS, 2, **cells))["assets"]["exempt"][0]


def test_an_issuer_is_one_name_however_it_is_typed(tmp_path):
    assets = changed(changed(ASSETS, 3, issuer="Big Bank"), 5, issuer="BIG\u00a0 BANK")
    assert read(tmp_path, assets=assets)["assets"]["issuer"].to_list() == [None, "Big Bank", None, "Big Bank"]


@pytest.mark.parametrize(
    ("heading", "meant"), [("anual_premium", "annual_premium"), ("bonus", "bonus_reserve")]
)
def test_a_tag_that_looks_like_a_column_gets_a_warning(tmp_path, caplog, heading, meant):
    read(tmp_path, policies=changed(POLICIES, 2, **{heading: 900}))
    assert f"{heading!r} does not enter the valuation. If it is {meant}" in caplog.text
    assert "region" not in caplog.text


def test_risk_groups_must_name_a_column(tmp_path):
    assert "did you mean region" in only_fault(tmp_path, "lapse.group_by=regio").cause


def q_at_60(tables, product, basis):
    return tables["mortality"].filter(product=product, basis=basis, sex="M", age=60).row(0, named=True)


def test_each_product_finds_its_tables_and_factors(tmp_path):
    flat = pl.DataFrame({"age": range(122), "male": 0.01, "female": 0.01})
    generation = flat.with_columns(male=0.9, male_trend=0.02, female_trend=0.01, base_year=1999)
    first_order = round(0.0001 * 1.09**60, 6)
    tables = read(tmp_path, "mortality.term_factor=0.5", annuity_mortality=generation.write_csv())
    assert q_at_60(tables, "endowment", "first_order")["q"] == first_order
    assert q_at_60(tables, "endowment", "best_estimate")["q"] == 0.7 * first_order
    assert q_at_60(tables, "term", "best_estimate")["q"] == 0.5 * first_order
    annuity = q_at_60(tables, "annuity", "best_estimate")
    assert (annuity["q"], annuity["trend"], annuity["base_year"]) == (1, 0.02, 1999)

    given = read(tmp_path, best_estimate_mortality=flat.write_csv(), term_mortality=flat.write_csv())
    assert q_at_60(given, "endowment", "best_estimate")["q"] == 0.01
    assert q_at_60(given, "term", "best_estimate")["q"] == 0.7 * 0.01
    undated = only_fault(tmp_path, annuity_mortality=generation.drop("base_year").write_csv())
    assert undated.column == "base_year"


def test_annuities_and_new_business_need_their_ages(tmp_path):
    short = MORTALITY[: MORTALITY.index("\n81,")]
    assert "to age 100 or more" in only_fault(tmp_path, mortality=short).cause
    going_concern = "going_concern={enabled=true,new_business={count=1,entry_age=10}}"
    assert "ages 10 to 34" in only_fault(tmp_path, going_concern).cause


def test_quotes_are_sorted_and_files_are_hashed_as_they_came(tmp_path):
    swaps = "Laufzeit;Swapsatz;Gewicht\r\n20Y;3,233%;1\r\n1Y;2,176%;\r\n".encode("utf-16")
    tables = read(tmp_path, swaps=swaps)
    assert tables["quotes"].rows() == [("swap", 1, 0.02176, None), ("swap", 20, 0.03233, 1)]
    assert tables["input_files"].filter(input="swaps")["sha256"].item() == hashlib.sha256(swaps).hexdigest()
    assert "needs EIOPA's workbook" in only_fault(tmp_path, "curve.va=published", curve=CURVE).cause


def test_eiopa_workbook_must_be_of_the_valuation_date(tmp_path, shared_data):
    content = (shared_data / "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx").read_bytes()
    tables = read(tmp_path, curve=content)
    assert tables["quotes"].filter(maturity=10)["rate"].to_list() == [0.02863, 0.03003]
    assert dict(tables["curve_facts"].rows())["va"] == pytest.approx(0.0014)
    fault = only_fault(tmp_path, "valuation_date=2025-09-30", curve=content)
    assert "curve of 2025-12-31, but the valuation date is 2025-09-30" in fault.cause


def test_other_peoples_files_need_only_a_mapping(tmp_path, shared_data):
    # The bonds are of 2021, so the new policies are dated back.
    policies = (shared_data / "portfolios/klv_model_point_table.csv").read_text()
    tables = read(
        tmp_path,
        'files.columns.policies={id="policy_id",count="pols_if_init",bonus_reserve="av_sur_pp_init"}',
        'files.defaults={policies={product="endowment"},assets={kind="corporate_bond"}}',
        'files.columns.assets={book_value="face_value",nominal="face_value"}',
        "files.columns.curve={maturity='Country',spot_rate='Euro'}",
        "valuation_date=2021-12-31",
        policies=policies.replace(",2026,", ",2022,"),
        assets=(shared_data / "portfolios/bond_data.xlsx").read_bytes(),
        curve=(shared_data / "eiopa/Curves_no_VA.csv").read_bytes(),
    )
    tenth = tables["policies"].select("id", "entry_age", "elapsed", "technical_rate", "bonus_reserve").row(9)
    assert tenth == ("DE-KLV-0010", 40, 10, 0.0175, 6000)
    assert tables["assets"].height == 1000
    first = tables["assets"].select("id", "nominal", "coupon", "maturity").row(0)
    assert first == ("1", 235_000, 0.07, date(2027, 12, 12))
    assert tables["quotes"]["rate"][9] == 0.0285


@pytest.mark.parametrize("rule", ["probit", "log_log"])
def test_a_papers_surrender_coefficients_on_a_book_get_a_warning(tmp_path, caplog, rule):
    read(tmp_path, f"lapse.dynamic={rule}", f"lapse.{rule}.age=0.2")
    assert "coefficients" not in caplog.text
    read(tmp_path, f"lapse.dynamic={rule}")
    assert f"lapse.{rule} has its paper's coefficients" in caplog.text
