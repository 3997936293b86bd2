"""The kernel: one block of paths, year by year."""

from engine.arrays import Floats, Record, Records
from engine.compiler import LANES, compiled
from engine.forecast import (
    accounts,
    annuities,
    capital,
    curves,
    deaths,
    investing,
    outlook,
    participation,
    payoffs,
    policyholders,
    reserves,
    surplus,
)
from engine.forecast.policyholders import in_force
from engine.forecast.rules import Rebalancing, Rules
from engine.forecast.state import BASIC, State, Tables, Workspace


@compiled
def run_block(
    rules: Rules, tables: Tables, spot: Floats, moves: Floats, state: State, work: Workspace, sums: Records
) -> None:
    """Fill `state.sheets`, and add the block to sums[year, cohort]. Year 0 only values the opening state.

    spot is [year, maturity from 0, lane]. moves is [year, class, lane]: the spread of bonds, or the
    growth of an index over that year.
    """
    classes, terms, positions, cohorts = tables.classes, tables.terms, state.positions, state.cohorts
    expectation = rules.reserving.expected_surrender
    loading, share = rules.reserving.annuity_loading, rules.participation.share
    technical_share, first, losses = rules.participation.technical_share, state.sheets[0], work.losses
    for year in range(len(state.sheets)):
        last, sheet = state.sheets[max(year - 1, 0)], state.sheets[year]

        # Policyholders act on last year's crediting rate and curve.
        if year:
            policyholders.decide_surrenders(
                rules.surrender, year, terms, spot[year - 1], cohorts, last, sheet
            )
            for index, cohort in enumerate(cohorts):
                if in_force(cohort, year - 1):
                    policyholders.pay_surrenders(rules.surrender, terms[index, year], cohort, sheet)
                    policyholders.pay_in_advance(terms[index, year], cohort, last, sheet)

        # Markets move.
        curves.build_curves(rules.capital, rules.reserving, tables.volatility_adjustment, spot[year], work)
        curves.observe_rates(rules.sales, rules.reserving, year, spot[year], state.rates_10y, last, sheet)
        for index, asset in enumerate(classes):
            holdings = positions[asset.first : asset.stop]
            if asset.is_bond:
                if year:
                    investing.collect_from_bonds(rules.participation.statutory_income, holdings, sheet)
                investing.price_bonds(asset, work.spot, moves[year, index], holdings, sheet)
                if rules.investing.rebalancing == Rebalancing.LADDER:
                    investing.offer_held_bonds(holdings)
            elif year:
                investing.move_index(asset, moves[year, index], holdings[0], sheet)
            if year:
                investing.impair(rules.investing, asset.is_bond != 0, holdings, sheet)

        # Policyholders die. Policies earn, are paid and are sold.
        if year:
            for index, cohort in enumerate(cohorts):
                if in_force(cohort, year - 1):
                    deaths.count_deaths(terms[index, year], state.death_normals[index, year], cohort, sheet)
                    if year > cohort.saving_ends:
                        deaths.book_mortality_profit(loading, terms[index, year], cohort, last, sheet)
            participation.declare(rules.participation, state.participation, last, sheet)
            for index, cohort in enumerate(cohorts):
                if in_force(cohort, year - 1):
                    _pay(
                        loading, share, year, terms[index, year : cohort.ends + 1], work.ahead, cohort, sheet
                    )
                elif cohort.sold == year:
                    now = work.spot[BASIC]
                    policyholders.sell(rules.sales, rules.surrender, year, terms[index], now, cohort, sheet)
            policyholders.expect_surrenders(expectation, year, cohorts, sheet)
            accounts.count_cash(last, sheet)
        else:
            policyholders.expect_first_surrenders(expectation, rules.surrender, terms, spot[0], cohorts)

        # The insurer values itself, pays its shareholders and trades back to its targets.
        reserves.reserve_in_books(rules.reserving, rules.surrender.payout, terms, year, cohorts, work, sheet)
        accounts.draw_up_sheets(rules.reserving, positions, last, sheet)
        outlook.expect(rules.participation, rules.sales, tables, state, work, last, sheet)
        reserves.value_liabilities(
            rules.reserving, rules.surrender, rules.participation, tables, year, cohorts, work, sheet
        )
        if technical_share:
            future, discount = rules.reserving.future_premiums, work.discount[BASIC]
            surplus.reserve_technical_results(technical_share, future, terms, year, cohorts, discount, sheet)
        if rules.reserving.carried_gap:
            surplus.carry_gap(rules.reserving.carried_gap, year, cohorts, first, last, sheet)
        capital.charge_life_risks(losses, sheet)
        accounts.draw_up_sheets(rules.reserving, positions, last, sheet)
        if year:
            capital.settle_dividend(
                rules.dividends,
                rules.capital,
                rules.investing,
                classes,
                positions,
                losses,
                first,
                last,
                sheet,
            )
            investing.trade(positions, sheet)
            accounts.settle_cash(sheet)
            accounts.draw_up_sheets(rules.reserving, positions, last, sheet)
        else:
            capital.require_capital(rules.capital, classes, positions, losses, last, sheet)
        investing.reprice_for_audit(classes, work.spot[BASIC], moves[year], positions, sheet)
        payoffs.record_payoffs(rules.reserving, year, terms, spot[year], cohorts, last, sheet)

        for index, cohort in enumerate(cohorts):
            if cohort.sold <= year <= cohort.ends:
                _add_cohort(in_force(cohort, year), cohort, sums[year, index])


@compiled
def _pay(
    loading: float, share: float, year: int, terms: Records, ahead: Records, cohort: Record, sheet: Record
) -> None:
    """Savers, some of whom buy an annuity at maturity, or annuitants. terms[0] is this year's."""
    if year <= cohort.saving_ends:
        policyholders.credit_and_pay(share, terms[0], cohort, sheet)
    if year > cohort.saving_ends or terms[0].converts:
        deaths.expect_deaths(terms, sheet.mortality_index, ahead)
        if terms[0].converts:
            annuities.buy_annuity(
                loading, cohort.account, cohort.guarantee, ahead[: len(terms)], cohort.annuity
            )
        else:
            annuities.pay_annuities(loading, share, ahead[: len(terms)], cohort, sheet)


@compiled
def _add_cohort(still_in_force: bool, cohort: Record, sums: Record) -> None:
    for lane in range(LANES):
        sums.guarantee += cohort.guarantee[lane]
        sums.crediting_rate += cohort.crediting_rate[lane]
        sums.surrender_rate += cohort.surrender_rate[lane]
        sums.surrenders += cohort.surrenders[lane]
        if still_in_force:
            sums.policies += cohort.policies[lane]
            sums.account += cohort.policies[lane] * cohort.account[lane]
            sums.best_estimate += cohort.policies[lane] * cohort.best_estimate[lane]
            sums.surrender_return_market += cohort.surrender_return_market[lane]
            sums.surrender_return_book += cohort.surrender_return_book[lane]
