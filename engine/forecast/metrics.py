"""What a forecast reports for each path and year, read off the kernel's sheets."""

import numpy as np

from engine.arrays import Flags, Floats, Records
from engine.forecast.fire_sales import FireSales

# As the kernel holds them. A flow has no value in year 0.
_BALANCES = """
    rate_10y technical_rate reference_rate participation_rate policies assets_mv assets_book accounts
    interest_reserve book_reserves book_equity bel be_guaranteed risk_margin own_funds scr bscr scr_market
    scr_interest_up scr_interest_down scr_equity scr_property scr_spread scr_life scr_lapse scr_operational
    adjustment_tp scr_longevity mortality_index annuitants defaulted
""".split()  # noqa: SIM905
_FLOWS = """
    new_policies suspended premiums benefits surrender_payments expenses write_downs realised_gains
    free_cash_flow dividend deaths annuity_payments mortality_profit
""".split()  # noqa: SIM905


def path_metrics(
    sheets: Records, prices: Floats, sales: FireSales, sector_scale: float, *, revalued: bool
) -> dict[str, Floats]:
    """Each as [path, year], and NaN where it has no meaning. `prices` are today's, by year from 0.

    If `revalued`, the gains on indices held at market value count as income.
    """

    def now(field: str) -> Floats:
        return np.swapaxes(sheets[field], 1, 2).reshape(-1, sheets.shape[1])

    def before(field: str) -> Floats:
        return _flow(np.roll(now(field), 1, axis=1))

    income = now("current_income") + now("amortisation") - now("write_downs") + revalued * now("revaluation")
    solvent = now("defaulted") == 0
    wealth = solvent * now("own_funds") + np.cumsum(solvent * now("dividend"), axis=1)
    forced_sales = np.maximum(-now("free_cash_flow"), 0)
    sector_need = sector_scale * forced_sales
    discount = sales.discount(sector_need)
    return {
        **{field: now(field) for field in _BALANCES},
        **{field: _flow(now(field)) for field in _FLOWS},
        "return_on_assets": _ratio(income, before("assets_book")),
        "crediting_rate": _ratio(now("interest_credited"), now("interest_base")),
        "average_guarantee": _ratio(now("guaranteed_interest"), now("accounts")),
        "surrender_rate": _ratio(now("surrenders"), now("exposed")),
        "solvency_ratio": _ratio(now("own_funds"), now("scr")),
        "capital_ratio_market": _ratio(now("own_funds"), now("assets_mv")),
        "capital_ratio_book": _ratio(now("book_equity"), now("assets_book")),
        "return_on_equity": _ratio(now("dividend"), before("own_funds")),
        "lapse_share_of_scr": _ratio(now("scr_lapse"), now("bscr")),
        "default_year": np.where(solvent, np.nan, now("default_year")),
        "recovery": np.where(solvent, np.nan, now("recovery")),
        "shareholder_return": _ratio(wealth, now("own_funds")[:, :1]) - 1,
        "shareholder_return_book": _ratio(wealth, now("book_equity")[:, :1]) - 1,
        "below_scr": (now("own_funds") < now("scr")).astype(float),
        "scr_breached": _ever(now("own_funds") < now("scr")),
        "dividends_to_date": np.cumsum(now("dividend"), axis=1),
        "forced_sales": _flow(forced_sales),
        "assets_sold": _ratio(np.cumsum(forced_sales, axis=1), now("assets_mv")[:, :1]),
        "price_impact": _flow(discount),
        "fire_sale_cost": np.cumsum(sales.cost(sector_need) * prices, axis=1),
        "market_exhausted": _ever(discount >= 0.5),
    }


def _flow(values: Floats) -> Floats:
    return np.where(np.arange(values.shape[1]) > 0, values, np.nan)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def _ever(event: Flags) -> Floats:
    return np.logical_or.accumulate(event, axis=1).astype(float)
