"""A forecast from start to end: lay the insurer out for the kernel, run the paths, and sum them up."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from engine.arrays import Floats, Records
from engine.compiler import LANES
from engine.forecast import cohorts, portfolio
from engine.forecast.accounts import roll_forward_errors
from engine.forecast.cohorts import Cohort
from engine.forecast.curves import next_regulator_rate, offered_guarantee
from engine.forecast.economy import Economy, Paths
from engine.forecast.fire_sales import FireSales
from engine.forecast.inner_paths import inner_shocks
from engine.forecast.lives import Risks, Surprises
from engine.forecast.metrics import path_metrics
from engine.forecast.participation import trend_weights
from engine.forecast.payoffs import Payoffs
from engine.forecast.portfolio import AssetClass
from engine.forecast.rules import MEMORY, Outlook, Rules, plain
from engine.forecast.state import COHORT_RESULT, SHEET, State, Tables, Workspace, aligned_copy
from engine.forecast.stresses import stress_table
from engine.forecast.summary import Summary
from engine.forecast.year import run_block
from engine.market.curve import LAST_MATURITY
from engine.market.sampling import Sampling
from engine.market.scenarios import SHARD_BLOCKS, whole_blocks
from engine.monte_carlo import map_shards
from engine.valuation.book import TOP_UP_YEARS

QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


@dataclass(frozen=True, eq=False, kw_only=True)
class Insurer:
    """`cohorts` holds those in force and then, in order of sale, those to come."""

    rules: Rules
    classes: tuple[AssetClass, ...]
    cohorts: tuple[Cohort, ...]
    past_rates_10y: Floats  # the last MEMORY years, oldest first, up to year 0
    past_participation: Floats  # the same, or more years for a random walk to be estimated from
    modules: frozenset[str]  # of the standard formula
    permanent_mass_lapse: bool = False
    asset_scale: float = 1.0  # on every holding
    reference_rate: float | None = None  # of the interest reserve; by default the mean of the past rates
    past_premiums: float = 0.0  # of year 0, for operational risk
    volatility_adjustment: Floats = field(default_factory=lambda: np.zeros(LAST_MATURITY))  # by maturity
    technical_rate: float | None = None  # the regulator's in year 0; by default from the past rates
    risks: Risks = field(default_factory=Risks)
    inner_paths: int = 64  # for an outlook that simulates
    inner_seed: int = 0


class Series(NamedTuple):
    """One metric by year from 0; NaN where no path has a value."""

    mean: Floats
    std_error: Floats
    quantiles: Floats  # [year, QUANTILES]


@dataclass(frozen=True, eq=False)
class Forecast:
    series: dict[str, Series]
    paths: dict[str, Floats]  # [path, year], for the first few
    cohorts: Records  # [year, cohort] of COHORT_RESULT
    roll_forward_errors: dict[str, float]
    sector_scale: float
    payoffs: Payoffs


class Kernel:
    """An insurer in the kernel's form."""

    def __init__(self, insurer: Insurer, economy: Economy) -> None:
        self.rules, self._risks = plain(insurer.rules), insurer.risks
        classes, self._positions = portfolio.lay_out(insurer.classes, insurer.modules, insurer.asset_scale)
        self._cohorts, terms = cohorts.lay_out(insurer.cohorts, insurer.past_participation[-1])
        outlook, temporary = insurer.rules.participation.outlook, bool(terms["resets"].any())
        self.rules = self.rules._replace(sales=self.rules.sales._replace(temporary=temporary))
        for_life = insurer.rules.reserving.annuity_bonuses
        sharing = max((c.ends if for_life else c.saving_ends) - max(c.sold, 0) for c in insurer.cohorts)
        self.maturities = max(
            TOP_UP_YEARS,
            insurer.rules.surrender.band_term,
            sharing + 10 * (temporary or outlook == Outlook.RISK_NEUTRAL),  # for forward 10-year rates
            *(len(asset.held.face) for asset in insurer.classes),
            *(cohort.ends - max(cohort.sold, 0) for cohort in insurer.cohorts),
        )
        stresses = stress_table(insurer.modules, permanent_mass_lapse=insurer.permanent_mass_lapse)
        adjustment = np.append(0.0, insurer.volatility_adjustment)
        inner = inner_shocks(
            outlook,
            economy,
            classes["weight"].tolist(),
            paths=insurer.inner_paths,
            years=sharing,
            seed=insurer.inner_seed,
        )
        self._tables = Tables(classes, terms, stresses, adjustment, trend_weights(self.maturities), inner)
        if not len(insurer.past_rates_10y) == MEMORY <= len(insurer.past_participation):
            raise ValueError(f"the past rates and participation rates should each have {MEMORY} years")
        self._past = np.array([insurer.past_rates_10y, insurer.past_participation[-MEMORY:]], dtype=float)
        self._opening = _sheet_before(insurer, self.rules)

    def surprises(self, seed: int, blocks: range, years: int) -> Surprises:
        return self._risks.draw(seed, blocks, years, len(self._cohorts))

    def run(self, paths: Paths, surprises: Surprises | None = None) -> tuple[Records, Records, Payoffs]:
        """sheets[block, year], the sums over all paths by [year, cohort], and the cohorts' payoffs."""
        sheets = aligned_copy(np.zeros(paths.spot.shape[:2], SHEET))
        sheets[:, 0] = self._opening
        surprises = surprises or Risks().draw(0, range(len(sheets)), sheets.shape[1] - 1, len(self._cohorts))
        for name, values in surprises.by_year.items():
            sheets[name] = values
        sums, payoffs = np.zeros((sheets.shape[1], len(self._cohorts)), COHORT_RESULT), []
        work = Workspace.empty(self.maturities, self._tables, self.rules.sales.lowest)
        for spot, moves, normals, block in zip(
            paths.spot, paths.moves, surprises.deaths, sheets, strict=True
        ):
            rates, participation = np.repeat(self._past[..., None], LANES, axis=-1)
            opening = aligned_copy(self._positions), aligned_copy(self._cohorts)
            state = State(*opening, block, rates, participation, normals)
            run_block(self.rules, self._tables, spot, moves, state, work, sums)
            payoffs.append(state.cohorts["payoff"].copy())
        return sheets, sums, Payoffs.of(np.array(payoffs))


def _sheet_before(insurer: Insurer, rules: Rules) -> Records:
    """What the sheet of year 0 takes from the past."""
    mean_rate, changes = float(np.mean(insurer.past_rates_10y)), np.diff(insurer.past_participation)
    on_grid = next_regulator_rate(rules.sales._replace(stepwise=False), 0.0, mean_rate)
    rate = on_grid if insurer.technical_rate is None else insurer.technical_rate
    sheet = np.zeros((), SHEET)
    sheet["regulator_rate"], sheet["technical_rate"] = rate, offered_guarantee(rules.sales, rate)
    sheet["reference_rate"] = mean_rate if insurer.reference_rate is None else insurer.reference_rate
    sheet["participation_rate"], sheet["premiums"] = insurer.past_participation[-1], insurer.past_premiums
    sheet["walk_steps"], sheet["walk_sum"], sheet["walk_squares"] = (
        len(changes),
        changes.sum(),
        changes @ changes,
    )
    return sheet


def opening_sheet(insurer: Insurer, economy: Economy) -> dict[str, float]:
    """Both balance sheets and the SCR in year 0, by the fields of SHEET."""
    kernel = Kernel(insurer, economy)
    no_shocks = np.zeros((1, 0, len(economy.correlations), LANES))
    sheets = kernel.run(economy.paths(no_shocks, kernel.maturities))[0]
    return {name: float(sheets[name][0, 0, 0]) for name in SHEET.names or ()}


def liability_duration(insurer: Insurer, economy: Economy) -> float:
    """Modified, of the opening best estimate. NaN if the payments expected would move with the curve."""
    step, rules = 1e-5, insurer.rules
    if rules.participation.outlook == Outlook.ASSETS or rules.participation.centred:
        return np.nan
    down, up = (
        opening_sheet(replace(insurer, volatility_adjustment=insurer.volatility_adjustment + shift), economy)[
            "bel"
        ]
        for shift in (-step, step)
    )
    return (down - up) / (step * (down + up)) if up > 0 else np.nan


def with_book_equity(insurer: Insurer, economy: Economy, ratio: float) -> Insurer:
    """With all holdings scaled so that book equity is that share of book assets."""
    sheet = opening_sheet(replace(insurer, asset_scale=1.0), economy)
    liabilities = sheet["assets_book"] - sheet["book_equity"]
    if min(liabilities, sheet["assets_book"]) <= 0:
        raise ValueError("book assets and liabilities must be positive to scale them to this ratio")
    return replace(insurer, asset_scale=liabilities / (1 - ratio) / sheet["assets_book"])


def with_solvency_ratio(insurer: Insurer, economy: Economy, ratio: float) -> Insurer:
    """With all holdings scaled so that it opens at that ratio."""

    def surplus(scale: float) -> float:
        sheet = opening_sheet(replace(insurer, asset_scale=scale), economy)
        return sheet["own_funds"] - ratio * sheet["scr"]

    # More assets can raise the bonuses expected, so the first solution is sought from below.
    sheet = opening_sheet(replace(insurer, asset_scale=1.0), economy)
    guarantees = max(sheet["be_guaranteed"], sheet["accounts"] / 10) / sheet["assets_mv"]
    scales = guarantees * np.geomspace(0.5, 50, 49)
    for low, high in pairwise(scales):
        if surplus(high) >= 0 > surplus(low):
            return replace(insurer, asset_scale=brentq(surplus, low, high, xtol=1e-14 * low))
    raise ValueError(f"no amount of these assets gives a solvency ratio of {ratio:.0%}")


def forecast(
    insurer: Insurer,
    economy: Economy,
    *,
    paths: int,
    seed: int,
    sampling: Sampling = "sobol",
    fire_sales: FireSales = FireSales(),  # noqa: B008
    kept_paths: int = 0,
    threads: int | None = None,
    on_done: Callable[[int, int], None] | None = None,
) -> Forecast:
    """Over the years of the economy's rate model. Paths are rounded up to whole blocks."""
    kernel, paths, years = Kernel(insurer, economy), whole_blocks(paths), economy.rates.years
    scale = fire_sales.scale(opening_sheet(insurer, economy))
    prices = economy.rates.median_curve(0).prices(years)

    def run(blocks: range) -> tuple[dict[str, Floats], Records, Payoffs, dict[str, float]]:
        markets = economy.paths(economy.shocks(sampling, seed, blocks), kernel.maturities)
        sheets, sums, payoffs = kernel.run(markets, kernel.surprises(seed, blocks, years))
        revalued = insurer.rules.participation.statutory_income
        metrics = path_metrics(sheets, prices, fire_sales, scale, revalued=revalued)
        return metrics, sums, payoffs, roll_forward_errors(sheets)

    blocks = range(paths // LANES)
    shards = [blocks[start : start + SHARD_BLOCKS] for start in blocks[::SHARD_BLOCKS]]
    kept: list[dict[str, Floats]] = []
    cohort_means = np.zeros((years + 1, len(insurer.cohorts)), COHORT_RESULT)
    worst: dict[str, float] = {}
    for shard, (metrics, sums, paid, errors) in zip(
        shards, map_shards(run, shards, threads, on_done), strict=True
    ):
        values = np.concatenate([metric.T for metric in metrics.values()])
        if not shard.start:
            summary, payoffs = Summary(len(values), paths), paid
        else:
            payoffs += paid
        summary.add(values)
        if shard.start * LANES <= kept_paths:
            kept.append(metrics)
        cohort_means.view(float)[:] += sums.view(float) / paths
        worst = {name: max(error, worst.get(name, 0.0)) for name, error in errors.items()}

    parts = (summary.means(), summary.standard_errors(), summary.quantiles(QUANTILES))
    by_metric = zip(*(np.split(part, len(metrics)) for part in parts), strict=True)
    return Forecast(
        series={name: Series(*rows) for name, rows in zip(metrics, by_metric, strict=True)},
        paths={name: np.concatenate([shard[name] for shard in kept])[:kept_paths] for name in metrics},
        cohorts=cohort_means,
        roll_forward_errors=worst,
        sector_scale=scale,
        payoffs=payoffs,
    )
