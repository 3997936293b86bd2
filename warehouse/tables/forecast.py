"""What a forecast adds: metrics for `series` and `paths`, and results by cohort."""

from warehouse.tables.spec import NOT_NEGATIVE, Table, amount, number, rate, text, whole, years

FORECAST_METRICS = (
    rate("participation_rate", "Forecast: the policyholders' share of income, before guarantees."),
    rate("technical_rate", "Forecast: the guarantee of policies sold that year."),
    number("new_policies", "Forecast: sold.", unit="policies"),
    amount("surrender_payments", "Forecast: paid to leavers. There, benefits leaves them out."),
    number("suspended", "Forecast: 1 in a year in which surrenders are suspended."),
    amount("write_downs", "Forecast: impairment of assets."),
    amount("realised_gains", "Forecast: on the year's sales, over book value."),
    amount("free_cash_flow", "Forecast: premiums, income and redemptions, less all payments on policies."),
    amount("forced_sales", "Forecast: what a negative free cash flow must raise."),
    rate("assets_sold", "Forecast: forced sales so far, over the opening market value of assets."),
    rate("price_impact", "Forecast: the fall in prices from the sector's forced sales of that year."),
    amount("fire_sale_cost", "Forecast: the sector's loss on forced sales so far, discounted to year 0."),
    number("market_exhausted", "Forecast: 1 from the first year in which no sale can raise the cash needed."),
    amount("dividend", "Forecast: paid to shareholders."),
    amount("dividends_to_date", "Forecast: their sum so far."),
    rate("return_on_equity", "Forecast: the dividend over last year's own funds."),
    amount("accounts", "Forecast: the policies' cash values, with bonuses."),
    amount("book_reserves", "Forecast: accounts less expected penalties, plus the interest reserve."),
    rate("capital_ratio_book", "Forecast: book equity over book assets."),
    amount("bel", "Forecast: the best estimate, on the participation expected."),
    amount("be_guaranteed", "Forecast: the same without future bonuses."),
    amount("risk_margin", "Forecast: a loading on the best estimate."),
    amount("own_funds", "Forecast: assets less liabilities at market value, after the dividend."),
    rate("capital_ratio_market", "Forecast: own funds over the market value of assets."),
    amount("scr", "Forecast: the solvency capital requirement, after the year's trades."),
    amount("bscr", "Forecast: the basic SCR."),
    *(
        amount(f"scr_{risk}", f"Forecast: the {risk.replace('_', ' ')} charge, before loss absorption.")
        for risk in (
            "market",
            "interest_up",
            "interest_down",
            "equity",
            "property",
            "spread",
            "life",
            "lapse",
            "longevity",
        )
    ),
    amount("scr_operational", "Forecast: the operational charge."),
    amount("adjustment_tp", "Forecast: loss absorption by future bonuses; not positive."),
    rate("lapse_share_of_scr", "Forecast: the lapse charge over the basic SCR."),
    rate("solvency_ratio", "Forecast: own funds over the SCR."),
    number("below_scr", "Forecast: 1 in a year that ends with own funds below the SCR."),
    number("scr_breached", "Forecast: 1 from the first year with own funds below the SCR."),
    number("defaulted", "Forecast: 1 from the first year with negative own funds."),
    number("default_year", "Forecast: that year, on the paths that have defaulted."),
    rate("recovery", "Forecast: assets at market value over the accounts in that year, on those paths."),
    rate(
        "shareholder_return",
        "Forecast: own funds and dividends so far, over opening own funds, less 1. "
        "A default leaves only earlier dividends.",
    ),
    rate("shareholder_return_book", "Forecast: the same over opening book equity."),
    number("mortality_index", "Forecast: the Lee-Carter index less its expected course."),
    number("deaths", "Forecast: in that year.", unit="policies"),
    number("annuitants", "Forecast: those who bought an annuity at maturity, and live.", unit="policies"),
    amount("annuity_payments", "Forecast: paid to them, with bonuses; a part of benefits."),
    amount(
        "mortality_profit",
        "Forecast: their reserves freed by deaths, less those that the loaded table expected.",
    ),
)

COHORTS = Table(
    "cohorts",
    "A forecast by cohort of policies and year, as means over the paths.",
    (
        whole("cohort", "The cohort's number."),
        years(
            "year", "0 is the valuation date; a flow carries the year in which it ends.", within=NOT_NEGATIVE
        ),
        text("product", "That of the policy table, or savings for new business and a back book."),
        years("sold", "The year at whose end it was sold, on average; before the valuation date, negative."),
        years("matures", "The year in which its term or deferment ends; 0 for annuities in payment."),
        number("policies", "In force at the year's end.", unit="policies"),
        amount("account", "Their cash value."),
        amount("best_estimate", "Their best estimate."),
        rate("guarantee", "The technical rate; a temporary one, after that year's reset."),
        rate("crediting_rate", "The larger of guarantee and participation."),
        rate("surrender_rate", "In that year.", nullable=True),
        number("surrenders", "In that year.", unit="policies", nullable=True),
        rate(
            "surrender_return_market",
            "The insurer's gain if the surrender rate rises a point, over the reserve at market value.",
            nullable=True,
        ),
        rate("surrender_return_book", "The same in the books.", nullable=True),
    ),
    key=("cohort", "year"),
)

PAYOFFS = Table(
    "payoffs",
    "What a policy held to maturity pays, for a forecast's cohorts that mature within its horizon.",
    (
        whole("cohort", "As in the table cohorts."),
        number("risk_aversion", "One of forecast.risk_aversions."),
        *(column for column in COHORTS.columns if column.name in ("product", "sold", "matures")),
        amount(
            "paid_in", "A policy's premiums; for the policy table, its opening account and future premiums."
        ),
        number("mean_payoff", "Over paid_in. After a default, the recovery invested free of risk."),
        number("certainty_equivalent", "That mean, less half the risk aversion times the variance."),
        number("std_error", "Of the certainty equivalent."),
    ),
    key=("cohort", "risk_aversion"),
)
