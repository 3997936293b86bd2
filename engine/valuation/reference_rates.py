"""The published history behind the Zinszusatzreserve, in per cent.

The yearly means of the 10-year swap rate up to 2013 and the reference rate of 2017 are in DeckRV section 5.
The later figures are those tabulated by Heistermann Consulting from the Bundesbank's rates.
"""

from engine.valuation.interest_reserve import PAST_MEANS

_MEANS = (
    3.81,
    3.13,
    3.15,
    2.14,
    1.96,
    1.42,
    0.87,
    0.51,
    0.85,
    0.96,
    0.23,
    -0.19,
    0.09,
    2.02,
    3.02,
    2.57,
    2.62,
)
YEARLY_MEANS = dict(enumerate(_MEANS, start=2009))
REFERENCE_RATES = dict(enumerate((2.21, 2.09, 1.92, 1.73, 1.57, 1.57, 1.57, 1.57, 1.57), start=2017))


def at_end_of(year: int) -> tuple[float | None, tuple[float, ...] | None]:
    """The reference rate and the last nine yearly means, as decimals, if they are known."""
    if year not in REFERENCE_RATES:
        return None, None
    means = tuple(YEARLY_MEANS[past] / 100 for past in range(year + 1 - PAST_MEANS, year + 1))
    return REFERENCE_RATES[year] / 100, means
