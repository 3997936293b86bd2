"""Every key of a study file, with its default. The docstrings are the users' reference."""

# ruff: noqa: RUF012  (pydantic copies a mutable default)

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from pipelines.study.calibration_keys import Calibration, StoreKeys
from pipelines.study.forecast_keys import Forecast, LogLogKeys, ProbitKeys
from pipelines.study.section import Amount, Correlation, Factor, PathCount, Rate, Section, Share, Years


class Inputs(Section):
    """Input tables: CSV, xlsx or Parquet. Paths are relative to the study file; {date} in one is the valuation date."""

    policies: Path | None = None
    """Model points. Required, but a forecast can build its book from history."""
    assets: Path | None = None
    """Bonds, equity, property and cash. Required with `policies`."""
    mortality: Path | None = None
    """First-order mortality, for every product without a table of its own. Required with `policies`."""
    curve: Path | None = None
    """Spot rates without volatility adjustment, or EIOPA's monthly workbook."""
    swaps: Path | None = None
    """Par swap rates before the credit risk adjustment, in place of a curve."""
    term_mortality: Path | None = None
    """First-order mortality for term insurance."""
    annuity_mortality: Path | None = None
    """First-order mortality for annuities."""
    best_estimate_mortality: Path | None = None
    """Best-estimate mortality for the products that use `mortality`, in place of a factor."""
    term_best_estimate_mortality: Path | None = None
    """Best-estimate mortality for term insurance, in place of a factor."""
    annuity_best_estimate_mortality: Path | None = None
    """Best-estimate mortality for annuities, in place of a factor."""
    mortality_trend: Path | None = None
    """The DAV's file of trends, for any of those tables that is its file of DAV 2004 R."""
    swaptions: Path | None = None
    """Normal volatilities, to fit Hull-White to."""
    lapse_history: Path | None = None
    """Surrender experience, to fit the rule of `lapse.dynamic` to."""
    scenarios: Path | None = None
    """Risk-neutral scenarios from another generator, in place of those of `[scenarios]`."""


class Files(Section):
    """How to read a table where the file itself leaves it open."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where no number shows whether 1.234 is about one or over a thousand."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Where no date shows whether 01/02/2024 is in February or in January."""
    date_system: Literal["1900", "1904"] | None = None
    """Where dates have lost their format and are serial numbers: "1900" is Excel's usual count, "1904" an old Mac's."""
    encoding: Literal["cp1252", "cp1250", "cp850", "iso-8859-15", "mac-roman"] | None = None
    """Of text that is not Unicode. By default cp1252, with a warning."""
    sheets: dict[str, str] = {}
    """The sheet of a workbook for each input, as { policies = "Bestand" }. By default the one that has the columns."""
    columns: dict[str, dict[str, str]] = {}
    """Your heading for each column that is not recognised, as { policies = { count = "pols_if" } }."""
    defaults: dict[str, dict[str, str | int | float | date]] = {}
    """What a missing column or an empty cell stands for, as { policies = { product = "endowment" } }."""
    values: dict[str, dict[str, dict[str, str]]] = {}
    """What your codes mean, as { policies = { sex = { 1 = "M", 2 = "F" } } }."""


class CurveKeys(Section):
    """The risk-free curve."""

    source: Literal["inputs", "eiopa", "bundesbank"] = "inputs"
    """`inputs.curve` or `inputs.swaps`; or from the store, EIOPA's curve or the Bunds' of the valuation date."""
    currency: str = "EUR"
    """The book's currency, and the curve to take from EIOPA's workbook."""
    ufr: Rate | None = None
    """Ultimate forward rate. By default the workbook's, or EIOPA's for the euro in that year."""
    cra: Annotated[float, Field(ge=0, le=0.01)] = 0.001
    """Credit risk adjustment, taken off swap rates."""
    llp: Years | None = None
    """Last liquid point; under the 2027 regime, first smoothing point. By default the workbook's, or 20."""
    va: Annotated[float, Field(ge=-0.05, le=0.05)] | Literal["published"] = 0.0
    """Volatility adjustment; "published" takes the one in EIOPA's workbook."""
    convergence_speed: Annotated[float, Field(gt=0, le=1)] | None = None
    """2027 regime: speed of the extrapolation. By default the law's."""
    phase_in: bool = False
    """2027 regime: phase the speed in from 20%, which needs approval."""
    risk_corrected_spread: Rate | None = None
    """2027 regime: EIOPA's spread for the currency. If set, the book's own VA is computed, and replaces `va`."""
    country_spread: Rate = 0.0
    """2027 regime: risk-corrected spread of the home country, for the macro VA."""
    country_debt_share: Share = 0.0
    """2027 regime: share of debt in the home country's reference portfolio, for the macro VA."""

    @field_validator("currency")
    @classmethod
    def _currency_code(cls, code: str) -> str:
        if not (len(code) == 3 and code.isascii() and code.isalpha()):
            raise ValueError("should be a three-letter code such as EUR")
        return code.upper()


class Mortality(Section):
    """Best-estimate mortality as a multiple of first order, where no best-estimate table is given."""

    best_estimate_factor: Factor = 0.7
    """For every product without a factor of its own."""
    term_factor: Factor | None = None
    """For term insurance."""
    annuity_factor: Factor | None = None
    """For annuities. With `inputs.annuity_mortality` it is 1.15 unless set, as such tables are loaded downwards."""


class Lapse(Section):
    """Surrender, and how its stresses are applied."""

    rates: Annotated[tuple[Share, ...], Field(min_length=1)] = (0.083, 0.073, 0.063, 0.053, 0.043, 0.033)
    """By policy year; the last one holds from there on."""
    dynamic: Literal["none", "band", "log_log", "probit"] = "band"
    """How surrender reacts to the market rate less the policy's yield. The last two replace `rates`, except for term insurance."""
    reference_term: Years = 5
    """Band: maturity of the market rate that policyholders watch."""
    tolerance: Annotated[float, Field(ge=0, le=0.25)] = 0.015
    """Gap between that rate and the policy's yield that policyholders ignore."""
    sensitivity: Annotated[float, Field(ge=0, le=1000)] = 15.0
    """Relative change in surrender per unit of gap beyond the tolerance: 15 is 15% a point."""
    mass: Literal["immediate", "first_year"] = "immediate"
    """Whether mass lapse happens at once, or is added to the first year's rate."""
    segmentation: Literal["search", "guarantees", "none"] = "search"
    """Which policies a lapse stress hits: the costliest set found, those whose guarantees it raises, or all."""
    group_by: str | None = None
    """A column of the policies that names the risk groups. By default product, technical rate and remaining term."""
    bands: Annotated[int, Field(ge=1, le=1000)] = 12
    """The search merges the risk groups into at most this many."""
    ranking: Literal["stand_alone", "technical_rate"] = "stand_alone"
    """The order in which the search adds bands: by their own effect, or by technical rate and remaining term."""
    search_paths: PathCount = 512
    """Paths for the search, at most `scenarios.paths`. The chosen segment is revalued on all."""
    probit: ProbitKeys = ProbitKeys()
    log_log: LogLogKeys = LogLogKeys()


class Annuities(Section):
    """Deferred annuities."""

    lump_sum_rate: Share = 0.3
    """Share of policyholders who take the reserve as a lump sum when deferment ends."""
    death_benefit: Literal["premiums", "reserve", "none"] = "premiums"
    """Paid on death during deferment: the premiums paid so far, the reserve, or nothing."""


class Expenses(Section):
    """What the insurer really spends."""

    per_policy: Amount = 14.1
    """Administration, per policy and year."""
    per_claim: Amount = 50.0
    """Settlement of a death, surrender or maturity."""
    inflation: Rate = 0.0
    """Yearly growth of both."""
    commission_rate: Annotated[float, Field(ge=0, le=0.2)] = 0.04
    """Commission paid on the sum of premiums, of which part comes back on early surrender."""
    clawback_years: Years = 5
    """Policy years over which that part falls to nothing."""


class Management(Section):
    """Management rules for investment and profit sharing."""

    equity_share: Share | None = None
    """Target share of equity in market value. By default the opening share."""
    property_share: Share | None = None
    """Target share of property in market value. By default the opening share."""
    dividend_yield: Annotated[float, Field(ge=0, le=0.25)] = 0.02
    """Part of equity's value paid out as income each year."""
    rent_yield: Annotated[float, Field(ge=0, le=0.25)] = 0.03
    """Part of property's value paid out as income each year."""
    bond_term: Years = 12
    """Term of the par bonds that spare cash buys."""
    gain_limit: Factor = 0.25
    """Unrealised gains on equity or property, over book value, above which some are realised."""
    gain_realisation: Share = 0.25
    """Share of those gains that is then realised."""
    loss_limit: Share = 0.10
    """Unrealised losses, over book value, beyond which they are written off."""
    realise_bond_gains: bool = False
    """Whether bonds too are sold for their gains when investment income falls short of the guarantees."""
    equity_ratio: Share = 0.02
    """Shareholders' capital kept in the company, over reserves."""
    target_return: Factor = 0.10
    """Return on that capital that shareholders take, as far as the minimum shares allow."""
    investment_share: Share = 0.9
    """Policyholders' minimum share of the investment return (MindZV section 6)."""
    risk_share: Share = 0.9
    """Their minimum share of the risk surplus (section 7)."""
    other_share: Share = 0.5
    """Their minimum share of other surplus (section 8)."""
    share_return_on_capital: bool = False
    """Whether the minimum also covers the return earned on shareholders' capital, which the law exempts."""
    bonus_years: Years = 5
    """The bonus declared is the mean of the policyholders' surplus over this many years."""
    free_rfb_min: Share = 0.015
    """Bonuses are cut to keep the free RfB above this share of account values."""
    free_rfb_max: Share = 0.04
    """Bonuses are raised to keep it below this share."""
    terminal_share: Share = 1 / 3
    """Share of each bonus that goes to the terminal bonus fund."""
    loss_sharing_years: Annotated[int, Field(ge=0, le=50)] = 10
    """Losses are shared as surplus was over this many years (VAG section 140); 0 turns that off."""


class PastSurplus(Section):
    """One past year's surplus."""

    raw: float
    """Before the split with shareholders."""
    policyholders: Amount
    """The part that went to the RfB."""
    risk: Amount = 0.0
    """Of that, from risk."""
    other: Amount = 0.0
    """Of that, from other sources. The rest is from investment."""


class BalanceSheet(Section):
    """The opening statutory balance sheet, beyond the policy and asset tables."""

    equity: float | None = None
    """Book equity. By default the remainder; if given, the sheet must balance."""
    tolerance: Share = 0.001
    """Imbalance, over book assets, that is put into equity with a warning and not refused."""
    free_rfb: Amount | None = None
    """Free reserve for bonuses and rebates (RfB). By default `free_rfb_share` of reserves."""
    free_rfb_share: Share = 0.025
    """Of actuarial and bonus reserves."""
    declared_yield: Rate | None = None
    """Total yield declared for the first year. By default the market rate that policyholders watch."""
    past_surplus: tuple[PastSurplus, ...] = ()
    """Past years, oldest first, each as { raw, policyholders, risk, other }."""
    subordinated_debt: Amount = 0.0
    """Subordinated debt that counts as tier 2."""
    subordinated_debt_tier1: Amount = 0.0
    """Subordinated debt that counts as restricted tier 1."""
    subordinated_debt_tier3: Amount = 0.0
    """Subordinated debt that counts as tier 3."""
    other_assets: Amount = 0.0
    """Worth the same on both balance sheets, and free of risk."""
    other_liabilities: Amount = 0.0
    """Worth the same on both balance sheets."""
    foreseeable_dividends: Amount = 0.0
    """Taken off own funds."""
    tax_rate: Annotated[float, Field(ge=0, lt=1)] = 0.3
    """For deferred taxes."""


class InterestReserve(Section):
    """The Zinszusatzreserve (DeckRV section 5)."""

    enabled: bool = False
    """Hold it, and project it by the corridor method."""
    reference_rate: Rate | None = None
    """The reference rate in force. By default the published one, known from 2017 to 2025."""
    past_rates: Annotated[tuple[Rate, ...], Field(min_length=9, max_length=9)] | None = None
    """Yearly means of the 10-year swap rate for the last nine years, oldest first. The default is as above."""


class Rates(Section):
    """The short rate."""

    model: Literal["hull_white", "vasicek"] = "hull_white"
    """Hull-White is fitted to the curve. Vasicek takes `r0` and `mean`, and supplies the curve."""
    speed: Annotated[float, Field(ge=0, le=5)] = 0.05
    """Mean reversion."""
    volatility: Annotated[float, Field(ge=0, le=0.1)] = 0.008
    """Absolute, a year."""
    r0: Rate | None = None
    """Vasicek: today's short rate."""
    mean: Rate | None = None
    """Vasicek: the level that it reverts to."""


class Equity(Section):
    """The equity index."""

    volatility: Share = 0.2
    """A year."""
    rate_correlation: Correlation = 0.15
    """With the short rate."""


class Property(Section):
    """The property index."""

    volatility: Share = 0.1
    """A year."""
    rate_correlation: Correlation = 0.0
    """With the short rate."""
    equity_correlation: Correlation = 0.4
    """With equity."""


class Scenarios(Section):
    """Risk-neutral scenarios."""

    paths: PathCount = 4096
    """In all; rounded up to a multiple of 32."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number."""
    sampling: Literal["sobol", "antithetic", "plain"] = "sobol"
    """Scrambled Sobol needs the fewest paths, best a power of two."""
    rates: Rates = Rates()
    equity: Equity = Equity()
    property: Property = Property()


class TimeValue(Section):
    """The time value of options and guarantees."""

    split: bool = False
    """Split it into options (`tvo`) and guarantees (`tvg`), at the cost of one more valuation."""


class SurplusFunds(Section):
    """Surplus funds (VAG section 93): the value of today's undeclared RfB, as own funds."""

    enabled: bool = False
    """Take them out of the best estimate."""
    under_stress: Literal["fixed", "revalued", "full"] = "full"
    """Keep their value; revalue them; or also deduct the terminal bonuses that the stress pays out early."""


class NewBusiness(Section):
    """The endowments sold at the start of every future year."""

    count: Amount = 0.0
    """Policies a year."""
    sex: Literal["M", "F"] = "M"
    """Of the insured."""
    entry_age: Annotated[int, Field(ge=0, le=100)] = 40
    """Of the insured."""
    term: Years = 25
    """In years, with premiums throughout."""
    sum_insured: Annotated[float, Field(gt=0)] = 20_000.0
    """Per policy."""
    technical_rate: Rate = 0.01
    """Guaranteed."""
    alpha: Annotated[float, Field(ge=0, le=0.1)] = 0.025
    """Zillmer charge, on the sum of premiums."""
    alpha_gamma: Annotated[float, Field(gt=0, le=0.1)] = 0.002
    """Yearly amortisation charge, on the sum insured."""
    beta: Annotated[float, Field(ge=0, le=0.5)] = 0.025
    """Administration charge, on each premium."""
    uncovered_cost: Amount = 0.0
    """Acquisition cost per policy that its own charges do not cover in the first year."""
    conclusion_rate: Annotated[float, Field(gt=0, le=1)] = 0.9
    """Share of prospects who sign. The lapse-up stress raises the share who do not."""


class GoingConcern(Section):
    """The going concern reserve: what the book will pre-finance of new business, as own funds."""

    enabled: bool = False
    """Charge the book its share of future acquisition costs, and count their value as own funds."""
    under_stress: Literal["fixed", "in_force", "combined"] = "in_force"
    """Keep the amounts; let a stress change the book's share; or let lapse stresses hit new business too."""
    new_business: NewBusiness = NewBusiness()


class RiskMargin(Section):
    """How future capital requirements are found."""

    method: Literal["driver_a", "driver_b", "driver_c", "interpolated", "explicit"] = "driver_a"
    """Run off with the stressed guarantees (A), the best estimate (B) or premiums (C); or revalue at some or all years."""
    grid: tuple[Annotated[int, Field(ge=0, le=150)], ...] | None = None
    """The years that "interpolated" revalues at. By default they are spread over the run-off."""
    paths: PathCount = 512
    """Paths for each valuation at a future year, at most `scenarios.paths`."""


class GivenCharge(Section):
    """A charge computed elsewhere."""

    gross: Amount = 0.0
    """Before loss absorption by future bonuses."""
    net: Amount | None = None
    """After it. By default the same."""


class GivenCharges(Section):
    """Charges for business that Zillmer does not model, each as { gross, net }."""

    health: GivenCharge = GivenCharge()
    """The health module."""
    disability: GivenCharge = GivenCharge()
    """The disability risk of the life module."""
    unit_linked_market: GivenCharge = GivenCharge()
    """Added to the market module, without diversification."""
    unit_linked_life: GivenCharge = GivenCharge()
    """Added to the life module, without diversification."""


class Solvency(Section):
    """Further inputs to the standard formula."""

    symmetric_adjustment: Annotated[float, Field(ge=-0.5, le=0.5)] = 0.0
    """Of the equity shock, before the regime's corridor."""
    equity_index_ratio: Annotated[float, Field(gt=0, le=10)] | None = None
    """EIOPA's equity index over its 36-month mean. If set, the symmetric adjustment is computed from it."""
    premiums: Amount | None = None
    """Earned in the last 12 months, without unit-linked. By default those due in the first year."""
    premiums_year_before: Amount | None = None
    """Earned in the 12 months before. By default the same."""
    unit_linked_provisions: Amount = 0.0
    """For the MCR. They are taken to equal the assets that back them."""
    unit_linked_expenses: Amount = 0.0
    """Of the last 12 months, for operational risk."""
    transitional_deduction: Amount = 0.0
    """Taken off technical provisions (VAG section 352)."""
    mcr_floor: Amount = 4_000_000.0
    """Absolute floor of the MCR."""
    given_charges: GivenCharges = GivenCharges()


class Compression(Section):
    """Grouping single policies into model points."""

    points: Annotated[int, Field(ge=1, le=50_000)] | None = None
    """A policy table with more rows is compressed to this many. By default every row is valued as it is."""
    keep: tuple[str, ...] = ()
    """Tags that model points must not mix. The others are dropped, but for `lapse.group_by`."""
    tolerance: Share = 0.01
    """Largest error in the value of guaranteed cash flows, over that of the benefits."""


class Output(Section):
    """What a run stores."""

    paths: Annotated[int, Field(ge=0, le=4096)] = 32
    """Paths kept year by year in the table `paths`."""


class Compute(Section):
    """Where the work runs. None of this changes a result."""

    threads: Annotated[int, Field(ge=1, le=1024)] | None = None
    """By default one for each core."""
    scheduler: Annotated[str, Field(pattern=r"^(tcp|tls)://\S+$")] | None = None
    """A Dask scheduler, as "tcp://127.0.0.1:8786", whose workers run the projection."""
    reuse: bool = True
    """Take a stage from an earlier run if nothing that it reads has changed."""


class Study(Section):
    """One variant of a study, fully resolved."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    """Results are filed under it."""
    description: str = ""
    """One line on what the study is for."""
    kind: Literal["best_estimate", "solvency", "forecast"] = "solvency"
    """The value of the book alone; its capital requirement too; or how it fares over the coming years."""
    valuation_date: date
    """The date of the tables and the curve."""
    book_date: date | None = None
    """The date of the policies and assets, if it is another. They are then held as they were, on today's curve."""
    regime: Literal["2016", "2027"] | None = None
    """Solvency II before or from 30 January 2027. By default the one in force on the valuation date."""
    inputs: Inputs = Inputs()
    files: Files = Files()
    curve: CurveKeys = CurveKeys()
    mortality: Mortality = Mortality()
    lapse: Lapse = Lapse()
    annuities: Annuities = Annuities()
    expenses: Expenses = Expenses()
    management: Management = Management()
    balance_sheet: BalanceSheet = BalanceSheet()
    interest_reserve: InterestReserve = InterestReserve()
    scenarios: Scenarios = Scenarios()
    time_value: TimeValue = TimeValue()
    surplus_funds: SurplusFunds = SurplusFunds()
    going_concern: GoingConcern = GoingConcern()
    risk_margin: RiskMargin = RiskMargin()
    solvency: Solvency = Solvency()
    forecast: Forecast = Forecast()
    calibration: Calibration = Calibration()
    store: StoreKeys = StoreKeys()
    compression: Compression = Compression()
    output: Output = Output()
    compute: Compute = Compute()

    def curve_is_modelled(self) -> bool:
        """Whether a forecast without market rates opens on its own rate model's curve."""
        own = self.kind == "forecast" and self.forecast.rates.model in ("vasicek", "hull_white")
        return own and not (self.has_market_rates() or self.scenarios.rates.model == "vasicek")

    def has_market_rates(self) -> bool:
        return bool(self.inputs.curve or self.inputs.swaps or self.curve.source != "inputs")

    def regime_name(self) -> str:
        return self.regime or ("2027" if self.valuation_date >= date(2027, 1, 30) else "2016")
