"""The guaranteed best estimate of single policies, against a plain and separate calculation."""

import pytest

from engine.valuation.guarantees import guarantees
from tests import books

RATE, SUM, PREMIUM, BONUS, LAPSE = 0.0175, 2000, 1100, 300, 0.03
SETTINGS = (f"lapse.rates=[{LAPSE}]", 'lapse.dynamic="none"', "expenses.inflation=0.02")


def price(years):
    return (1 + books.spot_rate(years)) ** -years


def annuity_due(age):
    return 1 if age == 110 else 1 + (1 - books.mortality(age)) * annuity_due(age + 1) / (1 + RATE)


def plain(product, elapsed, premium_term, death_benefit, amount):
    """Entry age 35, term 25, and no charges but 3% of each premium."""

    def on_death(year):
        if product != "annuity":
            return amount
        return {"premiums": PREMIUM * min(year + 1, premium_term), "none": 0}.get(death_benefit) or (
            reserve(year + 1) if death_benefit == "reserve" else 0
        )

    def reserve(year):
        """A premium with something to spare holds a charge that brings the first reserve to 0."""
        return prospective(year) + max(-prospective(0), 0) * premiums(year) / premiums(0)

    def premiums(year):
        survival = 1 if (product, death_benefit) == ("annuity", "reserve") else 1 - books.mortality(35 + year)
        return 1 + survival * premiums(year + 1) / (1 + RATE) if year < premium_term else 0

    def prospective(year):
        if year == 25:
            return {"endowment": amount, "term": 0, "annuity": amount * annuity_due(60)}[product]
        death, later = books.mortality(35 + year), prospective(year + 1)
        benefit = later if (product, death_benefit) == ("annuity", "reserve") else on_death(year)
        return (death * benefit + (1 - death) * later) / (1 + RATE) - 0.97 * PREMIUM * (year < premium_term)

    value, alive, bonus = 0.0, 1.0, BONUS
    for year in range(elapsed, 25):
        time, death, bonus = year - elapsed, 0.7 * books.mortality(35 + year), bonus * (1 + RATE)
        lapse = LAPSE + 0.3 * (1 - LAPSE) * (product == "annuity" and year == 24)
        matures = (1 - death - lapse) * (product != "annuity" and year == 24)
        surrender = 0 if product == "term" else max(reserve(year + 1), 0)
        refund = 0.04 * PREMIUM * premium_term * max(4 - year, 0) / 5
        paid = death * on_death(year) + lapse * (surrender - refund) + matures * reserve(25)
        paid += (death + lapse + matures) * (bonus + 50 * 1.02**time)
        value += alive * price(time) * (14.1 * 1.02**time - PREMIUM * (year < premium_term))
        value += alive * price(time + 1) * paid
        alive *= 1 - death - lapse - matures
    if product == "annuity":
        first = 35 + max(elapsed, 25)
        pension = amount + bonus / annuity_due(first)
        for age in range(first, 111):
            time, death = age - 35 - elapsed, 1 if age == 110 else 0.7 * books.mortality(age)
            costs = 14.1 * price(time) + death * 50 * price(time + 1)
            value += alive * (pension * price(time) + costs * 1.02**time)
            alive *= 1 - death
    return value


@pytest.mark.parametrize(
    ("product", "elapsed", "premium_term", "death_benefit", "amount"),
    [
        ("endowment", 2, 25, "none", 33_000),
        ("endowment", 10, 15, "none", 22_000),
        ("endowment", 10, 1, "none", 1500),
        ("endowment", 24, 12, "none", 18_000),
        ("term", 3, 25, "none", 300_000),
        ("annuity", 3, 25, "premiums", SUM),
        ("annuity", 10, 20, "reserve", SUM),
        ("annuity", 10, 25, "none", SUM),
        ("annuity", 25, 25, "premiums", SUM),
        ("annuity", 40, 25, "premiums", SUM),
    ],
)
def test_single_policies(tmp_path, product, elapsed, premium_term, death_benefit, amount):
    terms = {"start": 2026 - elapsed, "premium_term": premium_term, "annual_premium": PREMIUM}
    policy = books.policy(product=product, count=1, sum_insured=amount, alpha=0, alpha_gamma=0, **terms)
    file = books.write(tmp_path, [policy])
    company = books.plan(file, *SETTINGS, f'annuities.death_benefit="{death_benefit}"').company
    expected = plain(product, elapsed, premium_term, death_benefit, amount)
    assert guarantees(company).value == pytest.approx(expected, rel=1e-10)


def test_without_profit_sharing_the_kernel_pays_the_guarantees_alone(tmp_path):
    file = books.write(tmp_path, [policy | {"terminal_bonus": 0} for policy in books.MIXED])
    shares = [f"management.{source}_share=0" for source in ("investment", "risk", "other")]
    rules = ("balance_sheet.free_rfb=0", "management.equity_ratio=1", "management.target_return=10")
    company = books.plan(file, *shares, *rules, "balance_sheet.declared_yield=0.0").company
    assert company.certain.present_value("liabilities") == pytest.approx(guarantees(company).value, rel=1e-5)
