"""The sample's life tables and model points."""

import numpy as np
import polars as pl

YEAR = 2025
AGES = np.arange(122)
# Gompertz-Makeham: the force of mortality at age x is a + b * c**x.
DEATH_COVER = {"male": (4e-4, 2.2e-5, 1.106), "female": (2.5e-4, 1e-5, 1.109)}
ANNUITANTS = {"male": (2e-4, 2.3e-6, 1.123), "female": (1.5e-4, 1e-6, 1.127)}

# First and last year of issue, the maximum technical rate then (DeckRV section 2), and share of the book.
GENERATIONS = (
    (1990, 1994, 0.035, 0.05),
    (1995, 2000, 0.04, 0.12),
    (2001, 2003, 0.0325, 0.11),
    (2004, 2006, 0.0275, 0.14),
    (2007, 2011, 0.0225, 0.17),
    (2012, 2014, 0.0175, 0.11),
    (2015, 2016, 0.0125, 0.07),
    (2017, 2021, 0.009, 0.13),
    (2022, 2024, 0.0025, 0.07),
    (2025, 2025, 0.01, 0.03),
)
# For each line: model points in a generation, policies in all, and the benefit of a policy sold today.
LINES = {
    "endowment": (6, 54_000, 46_000),
    "term": (3, 32_000, 140_000),
    "deferred": (8, 78_000, 2_700),
    "in_payment": (3, 15_000, 3_300),
}


def life_table(laws: dict[str, tuple[float, float, float]]) -> pl.DataFrame:
    rates = {
        sex: np.append(1 - np.exp(-a - b * c ** AGES[:-1]), 1.0).round(6) for sex, (a, b, c) in laws.items()
    }
    return pl.DataFrame({"age": AGES, **rates})


def generation_table() -> pl.DataFrame:
    trend = np.interp(AGES, [65, 105], [0.02, 0.005]).round(6)
    return life_table(ANNUITANTS).with_columns(male_trend=trend, female_trend=trend, base_year=YEAR)


def policies(random: np.random.Generator) -> pl.DataFrame:
    points = [
        _point(random, line, int(random.integers(first, last + 1)), rate, total * share / size, benefit)
        for line, (size, total, benefit) in LINES.items()
        for first, last, rate, share in GENERATIONS
        for _ in range(size)
    ]
    ids = [f"P{number:03}" for number in range(1, len(points) + 1)]
    return pl.DataFrame(points).insert_column(0, pl.Series("id", ids))


def _point(
    random: np.random.Generator, line: str, start: int, rate: float, count: float, benefit: float
) -> dict[str, object]:
    elapsed = YEAR + 1 - start
    if line == "in_payment":
        term = int(random.integers(0, elapsed + 1))
        entry_age = int(random.integers(60, 68)) - term
        entry_age = min(entry_age, 88 - elapsed)
    else:
        term = int(random.integers(max(elapsed + 1, 12), max(elapsed + 7, 26 if line == "term" else 38)))
        entry_age = max(int(random.integers(60, 68)) - term, 18)
    premium_term, insured = term, benefit * 0.985**elapsed * random.lognormal(0, 0.25)
    if line != "term" and (draw := random.random()) < 0.22:
        # A single premium, or a policy that was made paid-up at a lower sum.
        premium_term, insured = (min(1, term), insured) if draw < 0.1 else (0, insured / 2)

    # Past bonuses: roughly the yield declared above the guarantee, on roughly what has been saved.
    capital = {"endowment": insured, "term": 0.0, "deferred": 20 * insured, "in_payment": 8 * insured}[line]
    saved = capital * min(elapsed / max(term, 1), 1.0)
    bonus = saved * max(0.024 + 0.0005 * elapsed - rate, 0.002) * elapsed / 2
    annuity = line in ("deferred", "in_payment")
    return {
        "product": "annuity" if annuity else line,
        "sex": str(random.choice(["M", "F"], p=[0.55, 0.45])),
        "entry_age": entry_age,
        "start": start,
        "term": term,
        "count": round(count * random.uniform(0.6, 1.4)),
        "sum_insured": int(round(insured, -1 if annuity else -2)),
        "technical_rate": rate,
        "premium_term": premium_term,
        "alpha": 0.04 if start < 2015 else 0.025,
        "alpha_gamma": 0.015 if annuity else 0.0003 if line == "term" else 0.001,
        "beta": 0.04,
        "bonus_reserve": round(bonus),
        "terminal_bonus": 0 if line == "in_payment" else round(0.015 * saved),
        "channel": str(random.choice(["agents", "brokers", "banks"], p=[0.5, 0.3, 0.2])),
        "pillar": str(random.choice(["private", "occupational"], p=[0.75, 0.25])),
    }
