"""One path of a forecast, with its own results by cohort."""

import numpy as np

from engine.arrays import Floats
from engine.compiler import LANES
from engine.forecast.accounts import roll_forward_errors
from engine.forecast.economy import Economy
from engine.forecast.fire_sales import FireSales
from engine.forecast.lives import Surprises
from engine.forecast.metrics import path_metrics
from engine.forecast.projection import Forecast, Insurer, Kernel, opening_sheet
from engine.market.sampling import Sampling


def path_alone(
    insurer: Insurer, economy: Economy, path: int, *, seed: int, sampling: Sampling, fire_sales: FireSales
) -> Forecast:
    """As in `forecast`, with no series. The kernel sums cohorts over a block, so all lanes get this path.

    Lanes keep their own inner paths, as year 0 pools them. The cohorts are means over those sets.
    """
    block, lane = divmod(path, LANES)
    kernel, blocks, years = Kernel(insurer, economy), range(block, block + 1), economy.rates.years

    def in_every_lane(values: Floats) -> Floats:
        return np.repeat(values[..., lane : lane + 1], LANES, axis=-1)

    markets = economy.paths(in_every_lane(economy.shocks(sampling, seed, blocks)), kernel.maturities)
    by_year, deaths = kernel.surprises(seed, blocks, years)
    surprises = Surprises({name: in_every_lane(own) for name, own in by_year.items()}, in_every_lane(deaths))
    sheets, cohorts, payoffs = kernel.run(markets, surprises)
    cohorts.view(float)[:] /= LANES

    scale = fire_sales.scale(opening_sheet(insurer, economy))
    prices = economy.rates.median_curve(0).prices(years)
    revalued = insurer.rules.participation.statutory_income
    metrics = path_metrics(sheets, prices, fire_sales, scale, revalued=revalued)
    return Forecast(
        series={},
        paths={name: values[lane : lane + 1] for name, values in metrics.items()},
        cohorts=cohorts,
        roll_forward_errors=roll_forward_errors(sheets),
        sector_scale=scale,
        payoffs=payoffs,
    )
