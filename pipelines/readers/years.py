"""Dates on the yearly grid of the projection."""

from datetime import date, timedelta

import polars as pl


def years_between(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    """By the calendar, so that 1 July is always half a year from 1 January."""
    months = _months(end) - _months(start) + (end.dt.day() - start.dt.day()) / 31
    return months / 12


def _months(day: pl.Expr) -> pl.Expr:
    return day.dt.year() * 12 + day.dt.month()


def close_of(day: date) -> pl.Expr:
    """A valuation is at the end of its day, which is the start of the next."""
    return pl.lit(day + timedelta(days=1))


def nearest_year(years: pl.Expr) -> pl.Expr:
    return (years + 0.5).floor().cast(pl.Int64)
