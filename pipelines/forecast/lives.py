"""A forecast's mortality, annuities and other risks that are not financial."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.forecast.cohorts import Cohort
from engine.forecast.lives import LeeCarter, Risks
from pipelines.study.keys import Study


def lee_carter(study: Study) -> LeeCarter:
    keys = study.forecast.mortality
    return LeeCarter(
        ages=np.array(keys.ages, dtype=float),
        level=np.array(keys.level),
        sensitivity=np.array(keys.sensitivity),
        index=keys.drift * (study.valuation_date.year - keys.base_year),
        drift=keys.drift,
        last_age=study.forecast.annuitisation.last_age,
        **keys.selection.model_dump(exclude={"deviation"}),
    )


def with_lives(study: Study, cohorts: Sequence[Cohort]) -> Iterator[Cohort]:
    keys = study.forecast
    if keys.mortality.model == "table":
        yield from cohorts
        return
    model, sold, share = lee_carter(study), keys.new_business, keys.annuitisation.share
    for cohort in cohorts:
        if cohort.product == "savings":
            mortal = model.insuring(cohort, sold.entry_age)
            yield model.annuitising_at(sold.entry_age + sold.term, mortal, share) if share else mortal
        elif cohort.product == "endowment" and share:
            yield model.annuitising(model.moving(cohort), share, study.expenses.inflation)
        else:
            yield model.moving(cohort)


def risks(study: Study) -> Risks:
    keys, sold = study.forecast.mortality, study.forecast.new_business
    demand = sold.real_guarantee.deviation if sold.demand == "real_guarantee" else 0.0
    if keys.model == "table":
        return Risks(demand=demand)
    return Risks(
        trend=keys.volatility,
        longevity_shock=keys.longevity_shock,
        selection=keys.selection.deviation,
        poisson_deaths=keys.deaths == "poisson",
        demand=demand,
        annuitisation=study.forecast.annuitisation.deviation,
    )
