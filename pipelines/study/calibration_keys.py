"""The keys that choose data from the store, and the models to fit to them."""

# ruff: noqa: E501, RUF012

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from pipelines.study.section import Amount, Rate, Section, Years

Series = Annotated[str, Field(min_length=1)]
Age = Annotated[int, Field(ge=0, le=110)]


class StoreKeys(Section):
    """The store of market and mortality data that `zillmer ingest` fills. A run records both keys."""

    vintage: Annotated[int, Field(ge=0)] | None = None
    """Read the store as it was after this many files, to reproduce an old run. By default as it is."""
    home: Path | None = None
    """The home folder whose store to read. By default the run's own."""


class ClassSeries(Section):
    """A forecast's asset class, as [calibration.classes.NAME]. An index gives drift and volatility; a spread gives level, speed and volatility."""

    series: Series
    """An index, a spread or a yield."""
    less: Series | None = None
    """The yield to take off, so that a spread is left."""


class TargetRate(Section):
    """A median spot rate that the forecast should reach."""

    year: Annotated[int, Field(ge=0, le=100)]
    """From the valuation date."""
    rate: Rate
    """Compounded annually."""
    maturity: Years = 10
    """Of the rate."""


class LeeCarterData(Section):
    """Poisson Lee-Carter, from the Human Mortality Database's deaths, and its exposures or death rates."""

    population: Series | None = None
    """As in the series' names, such as Germany or West_Germany. Unset, there is no fit."""
    sex: Literal["male", "female", "total"] = "male"
    """Whose deaths."""
    first_age: Age = 0
    """The youngest age fitted."""
    last_age: Age = 100
    """The oldest."""
    years: Annotated[int, Field(ge=10, le=300)] = 60
    """The most years to use, counted back from the last that has data."""
    max_lag: Annotated[int, Field(ge=0, le=100)] = 5
    """Data that end more years than this before the valuation date are stale."""


class Calibration(Section):
    """Fits to series of the store. Each replaces the keys that it estimates; docs/calibration.md says which."""

    rates: Series | None = None
    """A short rate, for Vasicek's speed, mean and volatility."""
    equity: Series | None = None
    """An equity index."""
    property: Series | None = None
    """A property index."""
    swaptions: bool = False
    """Fit Hull-White to the store's swaption quotes. `inputs.swaptions` does the same from a file."""
    targets: tuple[TargetRate, ...] = ()
    """For a forecast's Hull-White level, each as { year, rate, maturity }."""
    lapse_years: Years = 6
    """Policy years that get a rate of their own from `inputs.lapse_history`; the last holds from there on."""
    keep: tuple[str, ...] = ()
    """Dotted keys that no fit replaces. A speed that is kept is also held during the fit."""
    years: Annotated[int, Field(ge=2, le=200)] = 20
    """The window, which ends on the valuation date."""
    min_years: Annotated[int, Field(ge=1, le=200)] = 5
    """A series has too little data if it has fewer years' worth in the window."""
    max_lag: Annotated[int, Field(ge=0, le=1200)] = 2
    """A series is stale if more months than this are missing at its end; a quarterly one, more quarters."""
    jump_limit: Amount = 0.25
    """Warn if an estimate has moved by more than this share since the last run; a correlation, by this much."""
    jump_limits: dict[str, Amount] = {}
    """Absolute limits for single parameters, fitted or not, as { va = 0.001 }."""
    classes: dict[str, ClassSeries] = {}
    mortality: LeeCarterData = LeeCarterData()
