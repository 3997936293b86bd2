import pytest

from pipelines.errors import InputError
from pipelines.graph.calculation import calculate
from pipelines.study.load import load_study

PAPER, DEMO = "liquidity-risk-2019", "demo-forecast"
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
        ("demo", "lapse.dynamic=probit", "this rule is for forecasts"),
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
