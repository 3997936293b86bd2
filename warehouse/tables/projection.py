"""The results of the projection stage."""

from dataclasses import replace

from warehouse.tables.forecast import FORECAST_METRICS
from warehouse.tables.spec import NOT_NEGATIVE, Table, amount, flag, number, rate, text, whole, years

YEAR = years(
    "year", "0 is the valuation date; a flow carries the year in which it ends.", within=NOT_NEGATIVE
)
REPLICATE = whole("replicate", "An independent part of the paths. Their spread gives the standard error.")
POLICY_COUNT = number("policies", "In force.", unit="policies")
QUANTILES = {"p005": 0.5, "p05": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95, "p995": 99.5}

REVALUATIONS = Table(
    "revaluations",
    "The value of the book, unstressed and under each stress, on the same random numbers.",
    (
        text("case", "base, a stress, or static_lapse for the time value of options."),
        text("measure", "What is valued."),
        REPLICATE,
        amount("value", "The mean over the replicate's paths."),
    ),
    key=("case", "measure", "replicate"),
    detail=True,
)

RUN_OFF = Table(
    "run_off",
    "Life charges and their drivers in future years, for the risk margin; without volatility adjustment.",
    (YEAR, text("measure", "What is carried forward."), REPLICATE, amount("value", "At that year.")),
    key=("year", "measure", "replicate"),
    detail=True,
)

SERIES = Table(
    "series",
    "The distribution of each metric over the paths, year by year; of a valuation, over its first 4,096.",
    (
        text("metric", "A column of the table paths."),
        YEAR,
        number("mean", "Over the paths.", unit="the metric's", nullable=True),
        *(
            number(name, f"The {level}% quantile.", unit="the metric's", nullable=True)
            for name, level in QUANTILES.items()
        ),
    ),
    key=("metric", "year"),
)

METRICS = (
    rate("rate_10y", "The 10-year spot rate, compounded annually."),
    number("deflator", "Today's value of 1 paid in that year on that path."),
    rate("return_on_assets", "Investment return over book value."),
    rate("crediting_rate", "The total yield declared; a policy gets this or its technical rate."),
    rate("average_guarantee", "The mean technical rate."),
    rate("surrender_rate", "By number of policies."),
    POLICY_COUNT,
    amount("premiums", "Received."),
    amount("benefits", "Paid, with bonuses."),
    amount("expenses", "Paid."),
    amount("assets_mv", "Market value of the investments."),
    amount("assets_book", "Their book value."),
    amount("actuarial_reserve", "For the guaranteed benefits."),
    amount("bonus_reserve", "Bonuses credited to policies."),
    amount("terminal_bonus_fund", "Set aside for terminal bonuses."),
    amount("free_rfb", "The free reserve for bonuses and rebates."),
    amount("interest_reserve", "The Zinszusatzreserve."),
    rate("reference_rate", "Of the Zinszusatzreserve."),
    amount("book_equity", "Shareholders' capital on the statutory balance sheet."),
    amount("raw_surplus", "Before the split with shareholders."),
    amount("policyholder_surplus", "The policyholders' part of it."),
    amount("shareholder_flow", "Paid to shareholders; negative where they pay in."),
    *FORECAST_METRICS,
)

PATHS = Table(
    "paths",
    "The first paths, year by year; output.paths sets how many. A metric that a study lacks is null.",
    (whole("path", "The path's number."), YEAR, *(replace(metric, nullable=True) for metric in METRICS)),
    key=("path", "year"),
    detail=True,
)

SEGMENTS = Table(
    "segments",
    "The search for the policies that each lapse stress hits.",
    (
        text("stress", "The lapse stress."),
        YEAR,
        text("band", "A set of risk groups."),
        whole("rank", "The order in which the bands are added."),
        POLICY_COUNT,
        amount("margin", "Actuarial and bonus reserve less guaranteed best estimate."),
        amount("guarantee_change", "What the stress adds to the band's guaranteed best estimate."),
        amount("stand_alone", "The loss if this band alone is hit.", nullable=True),
        amount("cumulative", "The loss if all bands up to this one are hit.", nullable=True),
        flag("chosen", "Whether the stress hits it."),
    ),
)

BREAKDOWN = Table(
    "breakdown",
    "The best estimate by product, guarantee generation and tag. Each dimension adds up to the total.",
    (
        text("dimension", "product, technical_rate or a tag."),
        text("label", "The group within it."),
        POLICY_COUNT,
        amount("statutory_reserve", "Actuarial reserve, bonus reserve and terminal bonus fund."),
        amount("interest_reserve", "The Zinszusatzreserve, on top of that."),
        amount("be_guaranteed", "Best estimate of the guaranteed cash flows."),
        amount("fdb", "Future discretionary benefits."),
        amount("bel", "The best estimate in all."),
        amount("std_error", "Of bel."),
    ),
    key=("dimension", "label"),
)

CASH_FLOWS = Table(
    "cash_flows",
    "Undiscounted cash flows in the certainty-equivalent scenario.",
    (
        YEAR,
        amount("guaranteed_benefits", "Paid."),
        amount("discretionary_benefits", "Paid out of future bonuses."),
        amount("expenses", "Paid."),
        amount("premiums", "Received."),
        amount("commission_refunds", "Received on early surrender."),
    ),
    key=("year",),
)
