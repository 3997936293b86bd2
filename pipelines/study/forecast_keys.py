"""The keys of a forecast, and those of the surrender rules that it brought."""

# ruff: noqa: E501, RUF012

from typing import Annotated, Literal

from pydantic import Field

from pipelines.study.longevity_keys import Age, AnnuitisationKeys, MortalityKeys
from pipelines.study.section import Amount, Correlation, Factor, Rate, Section, Share, Years

Coefficient = Annotated[float, Field(ge=-20, le=20)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
ShortRate = Annotated[float, Field(ge=-2, le=2)]
Speed = Annotated[float, Field(ge=0, le=50)]
Duration = Annotated[float, Field(gt=0, le=100)]
Past = Annotated[tuple[Rate, ...], Field(min_length=1, max_length=150)]
Module = Literal["interest", "equity", "property", "spread", "lapse", "mortality", "longevity", "expense", "catastrophe", "operational"]  # fmt: skip


class ProbitKeys(Section):
    """The probit rule: the rate is 1 - N(intercept + value * log(policy value / surrender value) + age * log(2 + policy age))."""

    intercept: Coefficient = 0.1132
    """The three defaults are those of Kubitza, Berdin and Gründl (2019)."""
    value: Coefficient = 1.2408
    """The policy's value is its account, grown at the crediting rate and discounted at the market rate."""
    age: Coefficient = 0.5479
    """Older policies surrender less."""
    calibrate_to: Probability | None = None
    """The book's surrender rate in the first year. If set, the coefficients are solved from it and the keys below."""
    first_year: Probability = 0.10
    """A new policy's surrender rate, at the next three keys."""
    crediting_rate: Rate = 0.033
    """What that policy is credited."""
    market_rate: Rate = 0.0122
    """The market rate for its term."""
    term: Years = 30
    """Its term."""
    first_year_at_par: Probability = 0.30
    """Its surrender rate if it is credited just the market rate."""


class LogLogKeys(Section):
    """The log-log rule: the rate is floor + exp(mean + deviation² / 2 - exp(rate_gap * gap + age * policy age))."""

    floor: Share = 0.01
    """The five defaults are those of Berdin, Gründl and Kubitza (2017)."""
    mean: Coefficient = -0.8199
    """Of the policyholders' own effect."""
    deviation: Annotated[float, Field(ge=0, le=5)] = 0.5062
    """Of that effect."""
    rate_gap: Annotated[float, Field(ge=0, le=5)] = 0.3707
    """The gap is the guarantee less the 10-year rate, in percentage points."""
    age: Annotated[float, Field(ge=-1, le=1)] = 0.1053
    """Older policies surrender less."""
    calibrate_to: Probability | None = None
    """The book's surrender rate in the first year. If set, all but the floor are fitted to it and to `forecast.history`."""


class Level(Section):
    """Hull-White: the level that the short rate reverts to, over time."""

    shape: Literal["logistic", "bell"] = "logistic"
    """A rise or fall from `start` to `target`; or a hump or U, from `start` to `target` and back."""
    start: ShortRate = 0.0
    """A logistic level has this long before its midpoint; a bell has it today."""
    target: ShortRate = 0.0
    """The final level, or the bell's extreme."""
    midpoint: Annotated[float, Field(ge=0, le=100)] = 0.0
    """The year in which a logistic level is halfway, or a bell at its extreme."""
    pace: Annotated[float, Field(gt=0, le=20)] = 1.0
    """Logistic: the larger, the more sudden."""
    width: Annotated[float, Field(ge=0.1, le=100)] = 10.0
    """Bell: its standard deviation, in years."""


class RealWorldRates(Section):
    """Where rates go. Year 0 always has the study's curve."""

    model: Literal["steady", "forward", "vasicek", "hull_white"] = "steady"
    """The median curve stays today's; or follows its forwards; or comes from a short rate that reverts to `mean`, or to `level`."""
    change: Annotated[float, Field(ge=-0.1, le=0.2)] = 0.0
    """Steady and forward: a rise or fall on top. 0.03 is three points."""
    over_years: Years = 1
    """It comes evenly over this many years, and then stays."""
    maturity: Years = 10
    """The rate that changes by just that much. Shorter ones move more, and longer ones less."""
    speed: Annotated[float, Field(ge=0, le=5)] | None = None
    """Mean reversion. By default that of `scenarios.rates`."""
    volatility: Annotated[float, Field(ge=0, le=0.1)] | None = None
    """Of the short rate. By default that of `scenarios.rates`."""
    r0: ShortRate | None = None
    """Vasicek and Hull-White: today's short rate."""
    mean: ShortRate | None = None
    """Vasicek: the level that it reverts to."""
    risk_price: Coefficient = 0.0
    """Vasicek and Hull-White: the market price of risk. A negative one raises long rates."""
    level: Level = Level()


class History(Section):
    """The past, year by year: oldest first, and ending with the valuation date."""

    rates_10y: Past | None = None
    """The 10-year rate, for the technical rate and the reference rate. By default the interest reserve's yearly means, or today's. Earlier years are like the oldest given."""
    participation: Past | None = None
    """The participation rate, for its trend and a back book. By default the declared yield, or what the assets pay today."""
    guarantees: Past | None = None
    """The guarantee of each year's policies. Without `inputs.policies`, the book is what is left of `new_business` sold in those years."""
    yields: dict[Years, Past] = {}
    """Par yields by term, as { 20 = [...] }, for the coupons of a class with that term. By default `rates_10y`."""
    surrender_rates: tuple[Probability, ...] = ()
    """Of the whole book, to calibrate the log-log rule. It takes `rates_10y` from a year earlier, and `guarantees`."""
    sales: tuple[Positive, ...] = ()
    """Policies sold in each year of `guarantees`, for that calibration. By default always the same number."""


class RealGuarantee(Section):
    """With `demand = "real_guarantee"`: sales are `count` times exp(above * real / guarantee) if the real guarantee is positive, and else exp(below * real / inflation)."""

    inflation: Annotated[float, Field(ge=0.001, le=0.25)] = 0.02
    """What savers expect. The real guarantee is the guarantee less this."""
    above: Annotated[float, Field(ge=0, le=5)] = 0.5
    """The defaults are those of Berdin (2016), and not fitted."""
    below: Annotated[float, Field(ge=0, le=5)] = 0.5
    """At a guarantee of 0, sales are `count` times exp(-below)."""
    deviation: Share = 0.1
    """Of a normal error in each year's sales, over `count`."""


class Sold(Section):
    """The savings policies sold at the end of every year. Their fees cover their costs."""

    count: Amount | None = None
    """Policies a year. By default the yearly mean of the endowments and annuities in force from the last five years."""
    premium: Positive | None = None
    """A year, after fees. By default the mean of those policies."""
    term: Years = 30
    """In years."""
    premium_term: Years | None = None
    """1 is a single premium. By default the term."""
    guarantee: Rate | None = None
    """A fixed guarantee. By default the regulator's technical rate of the year."""
    rate_share: Share = 0.6
    """The technical rate is this share of the 10-year mean of the 10-year rate, rounded down to 0.25%, 0.75%, ..., and at least 0."""
    rate_rule: Literal["grid", "steps"] = "grid"
    """With "steps" it follows that share a year late, by half a point a year at most, from the last of `history.guarantees`."""
    reset_years: Years | None = None
    """A temporary guarantee: this often, it becomes that of new policies. By default it is fixed for the term."""
    from_year: Annotated[int, Field(ge=0, le=1)] = 1
    """With 0, the youngest cohort of a back book has `guarantee` and `reset_years` too."""
    entry_age: Age = 35
    """For Lee-Carter mortality."""
    demand: Literal["fixed", "lapse", "real_guarantee"] = "fixed"
    """Sell `count`; or less by the share that would surrender in the first year; or more as the guarantee beats inflation."""
    real_guarantee: RealGuarantee = RealGuarantee()


class SurrenderTerms(Section):
    """What leavers get, and two remedies against a run. `lapse` says how many leave."""

    penalty: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Share of the account that the insurer keeps."""
    value: Literal["guaranteed", "market_adjusted"] = "guaranteed"
    """Market-adjusted pays no more than the account is worth if held to its end, counting only falls since the valuation date or the sale."""
    suspend_from: Annotated[int, Field(ge=1, le=100)] | None = None
    """Suspend surrenders from this year."""
    suspend_above: Share | None = None
    """Or from the first year in which more than this share of policies would surrender. A path has one suspension at most."""
    suspension_years: Years = 1
    """How long it lasts."""


class ParticipationKeys(Section):
    """Policies earn the larger of their guarantee and `management.investment_share` of the year's income, as a rate."""

    base: Literal["liabilities", "accounts", "book_assets"] = "liabilities"
    """The rate is the income not earned on book equity, over the accounts; or all income, over the accounts or over book assets."""
    income: Literal["current", "statutory"] = "statutory"
    """Coupons, dividends and rents less write-downs; statutory adds write-ups, and last year's realised gains and release of interest reserve."""
    smoothing_years: Annotated[int, Field(ge=1, le=10)] = 5
    """The rate credited is the mean of those earned in this many years."""
    outlook: Literal["assets", "trend", "random_walk", "risk_neutral"] = "assets"
    """A valuation expects what the assets will earn at forward rates; or the trend of the last ten rates, in log time; or it simulates a random walk, or risk-neutral markets."""
    technical_share: Share = 0.7
    """Of the policy table's risk and expense result, credited a year later. The default lies between the law's 90% and 50%."""
    inner_paths: Annotated[int, Field(ge=1, le=2048)] = 64
    """Of that simulation, in every year of every path. 1 is the central path alone."""
    history_years: Annotated[int, Field(ge=10, le=150)] = 10
    """The years of `history.participation` that a random walk is estimated from, with those simulated since."""


class AssetRules(Section):
    """Investment and accounting."""

    rebalancing: Literal["ladder", "new_bonds", "new_money", "buy_and_hold"] = "new_bonds"
    """Restore every maturity's share each year, with the bonds held; or only each class's, buying at its `term` and selling pro rata; or only put cash into the classes below target; or hold bonds, and keep indices at their share of book value."""
    duration: Duration | None = None
    """Modified duration of all bonds. Each class's is scaled to reach it."""
    tilt: Literal["power", "geometric"] = "power"
    """A ladder reaches its duration with face values that follow a power of maturity, or a geometric series."""
    impairment: Literal["strict", "moderate", "none", "market"] = "strict"
    """Below 90% of book value, write down at once; or three quarters of the fall, in its second year. "market" holds equity and property at market value; only statutory income counts the change."""
    impair_bonds: bool = False
    """Whether bonds are written down too. As fixed assets they need not be (HGB section 341b)."""
    solvency_ratio: Annotated[float, Field(gt=0, le=20)] | None = None
    """If set, all holdings are scaled so that the insurer opens at this ratio. 1.2 is 120%."""
    book_equity_ratio: Annotated[float, Field(ge=0, le=0.9)] | None = None
    """Or so that book equity is this share of book assets."""


class ClassKeys(Section):
    """Asset classes, each as [forecast.classes.NAME]. With `inputs.assets`, changes to the classes found there."""

    kind: Literal["government_bond", "covered_bond", "corporate_bond", "equity", "property", "cash"] | None = None  # fmt: skip
    """Required without `inputs.assets`, as is `weight`."""
    weight: Amount | None = None
    """Target share of market value; weights are scaled to add up to 1. By default the opening share."""
    rating: Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"] | None = None
    """Bonds: for the spread charge. A government bond without one is exempt."""
    term: Years | None = None
    """Bonds: at purchase. By default `management.bond_term`."""
    duration: Duration | None = None
    """Bonds: the modified duration that the ladder is tilted to."""
    past_spread: Rate = 0.0
    """Bonds without `inputs.assets`: added to the past yields to give the coupons."""
    spread: Rate | None = None
    """Bonds: the long-run spread. By default today's; without `inputs.assets`, today's is this, and 0 by default."""
    speed: Speed = 0.35
    """Bonds: mean reversion of the spread."""
    volatility: Share | None = None
    """Of the spread: by default 0 for governments, 0.002 covered, 0.006 corporate. Of an index: by default as in `scenarios`."""
    drift: Annotated[float, Field(ge=-0.5, le=0.5)] | None = None
    """Equity and property: expected total return, compounded continuously. By default the one-year rate and `risk_premium`."""
    risk_premium: Rate | None = None
    """By default 0.04 for equity and 0.025 for property."""
    payout_share: Share | None = None
    """Share of a year's gain that is paid as dividend or rent. By default the yields in `management` are paid instead."""


class Correlations(Section):
    """Between the shocks of a year. By default equity and property have those of `scenarios`, and spreads move together, against equity by -0.5."""

    factors: tuple[str, ...] = ()
    """First "rate", then names of classes. "spread", "equity" and "property" each serve the classes not named."""
    matrix: tuple[tuple[Correlation, ...], ...] = ()
    """A row for each factor: in full, or up to the diagonal."""

    def square(self) -> list[list[float]]:
        """The matrix in full. A ValueError says why its rows do not fit the factors."""
        size, rows = len(self.factors), self.matrix
        lengths = [len(row) for row in rows]
        if lengths not in ([size] * size, list(range(1, size + 1))):
            raise ValueError(f"{size} factors need {size} rows, each in full or each up to the diagonal")
        return [[rows[i][j] if j < lengths[i] else rows[j][i] for j in range(size)] for i in range(size)]


class Reserves(Section):
    """How the insurer values its policies each year."""

    expected_surrender: Literal["table", "cohort", "portfolio"] = "table"
    """For the years to come it assumes `lapse.rates`; or each cohort's last rate; or that of all policies."""
    future_premiums: bool = True
    """Whether they are valued, with the savings, cover and expenses that go with them."""
    risk_margin: Share = 0.0183
    """Over the best estimate."""
    ufr_floor: Rate | None = None
    """If set, discount rates beyond 20 years are at least a line that reaches this at 60 years."""
    ufr_forward: Rate | None = None
    """Or they are the line whose forward rate reaches this at 60 years, and keeps it."""
    net_of_penalties: bool = False
    """Whether book reserves are the accounts less the surrender penalties expected."""
    reference_rate: Literal["corridor", "average"] = "corridor"
    """With `interest_reserve.enabled`: the law's method since 2018, or the plain 10-year mean before it."""


class CapitalKeys(Section):
    """The standard formula, on every path and in every year."""

    modules: tuple[Module, ...] = ("interest", "equity", "property", "spread", "lapse", "mortality", "longevity", "expense", "catastrophe", "operational")  # fmt: skip
    """The charges to include."""
    loss_absorption: Share = 0.7
    """Share of the basic SCR that cuts in future bonuses absorb, up to their value."""
    mass_lapse: Literal["once", "permanent"] = "once"
    """The law's 40% of policies at once, or 40% in every year."""


class DividendKeys(Section):
    """Each year shareholders take as much as all of these allow."""

    solvency_floor: Factor = 1.5
    """The solvency ratio to be left."""
    cap: Factor | None = None
    """The most, over last year's own funds. 0 pays none."""
    from_free_cash: bool = True
    """No more than the year's free cash flow."""
    from_book_profit: bool = True
    """No more than the book profit retained since the valuation date, after making good losses and a negative book equity."""


class FireSaleKeys(Section):
    """What forced sales cost. It is computed after the projection and does not feed back."""

    price_impact: Share = 0.0001
    """The fall in prices for each billion sold in a year."""
    sector_liabilities: Amount = 0.0
    """Scale the insurer to a sector with these liabilities, at market value. By default it sells alone."""
    sector_book_assets: Amount = 0.0
    """And add a sector with these book assets."""


class Forecast(Section):
    """For the kind "forecast": a going concern under real-world scenarios. Paths, seed and sampling are those of `scenarios`."""

    years: Annotated[int, Field(ge=1, le=100)] = 10
    """The horizon."""
    compare_with_valuation: bool = True
    """With policy and asset tables: also run the full valuation, and report the gap to the forecast's opening best estimate."""
    carry_valuation_gap: bool = True
    """Add what that gap leaves out to the best estimate, and credit it as the opening book runs off. Not if the assets are scaled."""
    risk_aversions: Annotated[tuple[Annotated[float, Field(ge=0, le=100)], ...], Field(min_length=1)] = (3.0, 5.0, 8.0)  # fmt: skip
    """For the policyholders' certainty equivalents, in the table `payoffs`."""
    rates: RealWorldRates = RealWorldRates()
    history: History = History()
    new_business: Sold = Sold()
    surrender: SurrenderTerms = SurrenderTerms()
    mortality: MortalityKeys = MortalityKeys()
    annuitisation: AnnuitisationKeys = AnnuitisationKeys()
    participation: ParticipationKeys = ParticipationKeys()
    assets: AssetRules = AssetRules()
    classes: dict[str, ClassKeys] = {}
    correlations: Correlations = Correlations()
    reserves: Reserves = Reserves()
    capital: CapitalKeys = CapitalKeys()
    dividends: DividendKeys = DividendKeys()
    fire_sales: FireSaleKeys = FireSaleKeys()
