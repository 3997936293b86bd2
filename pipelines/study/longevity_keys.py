"""The keys of a forecast's stochastic mortality and annuities."""

# ruff: noqa: E501

from typing import Annotated, Literal

from pydantic import Field

from pipelines.study.section import Section, Share

Age = Annotated[int, Field(ge=0, le=120)]


class Selection(Section):
    """The insured's log force of mortality is intercept + (slope + slope_trend * year) * the population's, plus an error."""

    intercept: Annotated[float, Field(ge=-3, le=3)] = 0.0
    """By default they are like the population. These three apply to savings policies and their annuities."""
    slope: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    """Above 1, they live longer."""
    slope_trend: Annotated[float, Field(ge=-0.002, le=0.002)] = 0.0
    """Below 0, that advantage fades."""
    deviation: Share = 0.0
    """Of the error, which is drawn each year for all policies together."""


class MortalityKeys(Section):
    """Lee-Carter: the force of mortality is exp(level + sensitivity * index). The defaults are a fit to West German men, 1956 to 2013 (Human Mortality Database); `calibration.mortality` replaces them."""

    model: Literal["table", "lee_carter"] = "table"
    """The policy table's cohorts die as expected, and savings policies not at all; or the index moves the former's rates and sets the latter's."""
    ages: Annotated[tuple[Age, ...], Field(min_length=2)] = (40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105)  # fmt: skip
    """In rising order. The next two are linear between them, and constant outside."""
    level: tuple[Annotated[float, Field(ge=-20, le=2)], ...] = (-6.656, -6.117, -5.579, -5.112, -4.678, -4.251, -3.803, -3.289, -2.718, -2.148, -1.591, -1.067, -0.65, -0.25)  # fmt: skip
    """The log force in `base_year`, at each age."""
    sensitivity: tuple[Annotated[float, Field(ge=-1, le=1)], ...] = (0.00868, 0.00768, 0.00704, 0.00735, 0.00813, 0.00878, 0.00895, 0.00832, 0.00694, 0.00556, 0.00396, 0.00212, 0.00106, 0.0)  # fmt: skip
    """At each age."""
    base_year: Annotated[int, Field(ge=1800, le=2200)] = 2013
    """The index is 0 then, and follows its drift up to the valuation date."""
    drift: Annotated[float, Field(ge=-10, le=10)] = -1.911
    """Of the index, a year."""
    volatility: Annotated[float, Field(ge=0, le=20)] = 2.112
    """Of its yearly step. Surprises add up, and each valuation starts from them."""
    longevity_shock: bool = False
    """Every surprise is a fall in mortality."""
    deaths: Literal["poisson", "expected"] = "poisson"
    """A cohort's deaths are a Poisson count, or just its rate."""
    selection: Selection = Selection()


class AnnuitisationKeys(Section):
    """At maturity, holders of savings policies and endowments may buy a life annuity at their guarantee. This needs Lee-Carter mortality."""

    share: Share = 0.0
    """Those expected to."""
    deviation: Share = 0.0
    """Of each year's actual share, which is normal and cut off at 0 and 1."""
    loading: Annotated[float, Field(ge=0, le=0.9)] = 0.187
    """Annuities are priced and reserved on the death rates then expected, less this share."""
    last_age: Annotated[int, Field(ge=70, le=120)] = 105
    """The age of the last payment."""
    profit_share: Share = 0.9
    """The share of a year's mortality profit on these annuities that goes to all policyholders."""
    future_bonuses: bool = True
    """Whether valuations count the bonuses to come on these annuities. They are paid in any case, so leaving them out, as Berdin (2016) does, overstates own funds."""
