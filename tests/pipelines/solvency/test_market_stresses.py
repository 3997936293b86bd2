import numpy as np
import pytest


def losses(company):
    today = company.holdings.market_value.sum()
    return {case: today - held.market_value.sum() for case, (held, _) in company.stresses.items()}


def test_an_exempt_sovereign_bears_interest_risk_alone(insurer):
    company = insurer([{"kind": "government_bond", "exempt": True, "issuer": "Bund", "credit_step": 3}])
    today, up, down = 100 / (1 + company.rates[9] + np.array([0, 0.01, -0.01])) ** 10
    assert losses(company) == pytest.approx({"interest_up": today - up, "interest_down": today - down})
    assert [name for _, name in company.stresses.values()] == ["discount_up", "discount_down"]


def test_each_asset_meets_its_own_stresses(insurer):
    equity = {"kind": "equity", "market_value": 100.0}
    company = insurer(
        [
            equity | {"equity_type": "type1", "currency": "USD"},
            equity | {"equity_type": "type2"},
            equity | {"equity_type": "type2", "long_term": True},
            equity | {"equity_type": "infrastructure"},
            equity | {"equity_type": "infrastructure_corporate"},
            {"kind": "property", "market_value": 80.0},
            {"kind": "corporate_bond", "market_value": 100.0, "years": 12, "credit_step": 1},
            {"kind": "covered_bond", "market_value": 100.0, "years": 8, "credit_step": 0},
            {"kind": "government_bond", "market_value": 100.0, "years": 4, "credit_step": 3},
            {"kind": "corporate_bond", "market_value": 100.0, "years": 17, "currency": "CHF"},
        ],
        solvency={"symmetric_adjustment": -0.12},
    )
    assert {case: loss for case, loss in losses(company).items() if "interest" not in case} == pytest.approx(
        {
            "equity_type1": 29,
            "equity_type2": 39 + 22,
            "equity_infrastructure": 30 - 7.7,
            "equity_infrastructure_corporate": 36 - 9.2,
            "property": 20,
            "spread": 9.5 + 5 + 5.6 + 31.9,  # zero bonds at par, whose duration is their term
            "currency": 50,
        }
    )


@pytest.mark.parametrize(("regime", "loss"), [("2016", 49), ("2027", 52)])
def test_the_index_ratio_sets_the_adjustment(insurer, regime, loss):
    assets = [{"kind": "equity", "equity_type": "type1", "market_value": 100.0}]
    company = insurer(assets, regime=regime, solvency={"equity_index_ratio": 1.35})
    assert losses(company)["equity_type1"] == pytest.approx(loss)


def test_e8_from_the_asset_table(insurer, caplog):
    def row(kind, value, issuer, step):
        return {"kind": kind, "market_value": value, "issuer": issuer, "credit_step": step}

    company = insurer(
        [
            row("corporate_bond", 30.0, "Alpha AG", 2),
            row("corporate_bond", 20.0, "ALPHA  ag", 2),
            row("corporate_bond", 40.0, "Beta", 3),
            row("corporate_bond", 25.0, "Gamma", 1),
            row("corporate_bond", 85.0, None, 4),
            row("government_bond", 800.0, "Bund", 3) | {"exempt": True},
            row("cash", 30.0, None, 2),
            row("cash", 20.0, None, 2),
            row("cash", 10.0, "Beta", 3),
        ]
    )
    assert losses(company)["concentration"] == pytest.approx(7.95)
    assert losses(company)["default"] == pytest.approx(3.623785, abs=1e-6)
    company.run()
    assert "No issuer is given for 1 of the assets, worth 85." in caplog.text
    assert not company.failed
