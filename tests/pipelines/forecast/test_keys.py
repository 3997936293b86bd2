import pytest

from pipelines.errors import InputError
from pipelines.graph.calculation import calculate
from pipelines.market_data.findings import calibrated
from pipelines.study.load import load_study
from pipelines.study.longevity_keys import MortalityKeys

PAPER, DEMO, LONGEVITY = "liquidity-risk-2019", "demo-forecast", "longevity-2016"
CONTRADICTION = "{factors=['rate','equity','property'], matrix=[[1],[0.9,1],[-0.9,0.9,1]]}"


@pytest.mark.parametrize(
    ("study", "setting", "message"),
    [
        (DEMO, f"forecast.correlations={CONTRADICTION}", "matrix: the correlations contradict each other"),
        (
            DEMO,
            "forecast.correlations={factors=['rate','equity'], matrix=[[1],[0,1,0]]}",
            "2 factors need 2 rows",
        ),
        (DEMO, "forecast.correlations={factors=['equity'], matrix=[[1]]}", 'starting with "rate"'),
        (
            DEMO,
            "forecast.correlations={factors=['rate','equity'], matrix=[[1],[0,1]]}",
            'must include it or "spread"',
        ),
        (DEMO, "forecast.correlations={factors=['rate','equty'], matrix=[[1],[0,1]]}", "did you mean"),
        (DEMO, "forecast.rates.model=vasicek", "needs forecast.rates.r0"),
        (DEMO, "forecast.rates.change=3", "rates and shares are decimals"),
        (DEMO, "forecast.classes.equty.drift=0.05", "no such class; did you mean"),
        (
            DEMO,
            "forecast.classes.equity.drfit=0.05",
            "forecast.classes.equity.drfit: unknown key; did you mean",
        ),
        (DEMO, "forecast.classes.equity.volatility=20", "forecast.classes.equity.volatility: 20"),
        (DEMO, "forecast.assets.duration=8", 'needs the rebalancing "ladder"'),
        (
            DEMO,
            "lapse={dynamic='log_log', log_log={calibrate_to=0.03}}",
            "needs forecast.history.surrender_rates",
        ),
        (DEMO, "forecast.rates={r0=0.02, mean=0.05}", 'goes with the model "vasicek"'),
        (DEMO, "forecast.surrender.suspension_years=2", "needs suspend_from"),
        (DEMO, "forecast.classes.equity.weight=1.5", "add up to 1.5"),
        (DEMO, "forecast.annuitisation.share=0.5", "needs forecast.mortality.model"),
        (DEMO, "forecast.new_business.from_year=0", "for a back book"),
        (LONGEVITY, "forecast.mortality.level=[-5.0]", "a value for each of the 14 ages"),
        (LONGEVITY, "forecast.mortality={ages=[60,50], level=[-4,-5], sensitivity=[0,0]}", "in rising order"),
        (LONGEVITY, "forecast.new_business.entry_age=80", "mature at age 105"),
        (LONGEVITY, "forecast.assets.book_equity_ratio=0.1", "not to both"),
        (LONGEVITY, "forecast.reserves.ufr_floor=0.04", "not both"),
        (PAPER, "forecast.rates.change=0.01", 'goes with the model "steady"'),
        (
            PAPER,
            "forecast.rates={r0=-1.3559, speed=2, level={start=1.4224, target=1.575, pace=5}}",
            "rate comes to",
        ),
        (PAPER, "forecast.rates.speed=0", "needs a positive speed"),
        (PAPER, "forecast.assets.duration=30", "no ladder of bonds_de bonds has a duration"),
        (PAPER, "forecast.assets.solvency_ratio=20", "no amount of these assets"),
        (PAPER, "forecast.classes.gold.weight=0.1", "needs a kind and a weight"),
        (PAPER, "forecast.new_business.count=0", "give inputs.policies, or forecast.history.guarantees"),
        (PAPER, "inputs.policies=policies.csv", "inputs.mortality: this key is required"),
        ("demo", "lapse={dynamic='probit', probit={calibrate_to=0.03}}", "only a forecast calibrates"),
    ],
)
def test_bad_keys_are_refused_with_a_reason(study, setting, message):
    with pytest.raises(InputError) as refusal:
        calculate(load_study(study, [setting, "scenarios.paths=32"], ["base"]))
    assert message in str(refusal.value)


def test_a_variant_extends_one_above_it(tmp_path):
    variants = load_study(PAPER).variants
    assert (
        variants["sharp_no_run"].forecast.rates
        == variants["sharp"].forecast.rates
        != variants["base"].forecast.rates
    )
    assert variants["sharp_no_run"].lapse.dynamic == "none"

    text = load_study(PAPER).path.read_text(encoding="utf-8") + '[variants.late]\nextends = "shrap"\n'
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    with pytest.raises(
        InputError, match=r"variants.late.extends: name a variant above this one; did you mean .?sharp"
    ):
        load_study(str(tmp_path))


def test_a_lee_carter_fit_feeds_the_forecast(home, zillmer, shared_data):
    """The default keys are such a fit, rounded. A fit runs to the valuation date, and theirs ends in 2013."""
    assert zillmer("ingest", *map(str, (shared_data / "hmd").glob("DEUTW.*"))).returncode == 0
    data = 'calibration.mortality={ population = "West Germany", last_age = 105 }'
    settings = [data, "valuation_date=2013-12-31", "scenarios.paths=32", "forecast.years=1"]
    study_file = load_study(LONGEVITY, settings, ["base"])
    tables = calculate(study_file)["base"]
    fitted = calibrated(study_file.variants["base"], tables["fitted_keys"]).forecast.mortality
    default = MortalityKeys()
    assert (fitted.drift, fitted.volatility) == pytest.approx((default.drift, default.volatility), abs=0.01)
    assert fitted.level[40:100:5] == pytest.approx(default.level[:12], abs=0.01)
    assert fitted.sensitivity[40:100:5] == pytest.approx(default.sensitivity[:12], abs=2e-5)
    assert fitted.base_year == default.base_year
    assert tables["paths"].filter(year=1)["mortality_index"].std() > 0
