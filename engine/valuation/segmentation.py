"""Which policies a lapse stress hits (Article 142; Burkhart 2018, section 4.2)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.valuation.appraisal import Valuer
from engine.valuation.company import Company
from engine.valuation.stresses import stressed


@dataclass(frozen=True, eq=False)
class Band:
    """Risk groups that are stressed together or not at all. The effects are falls in own funds."""

    points: Ints
    chosen: bool = False
    stand_alone: float | None = None
    cumulative: float | None = None  # with all bands ranked before it


@dataclass(frozen=True, eq=False)
class Segmentation:
    method: Literal["search", "guarantees", "none"]
    groups: Ints  # each point's risk group
    bands: int
    ranking: Literal["stand_alone", "technical_rate"]
    paths: int

    def rank(
        self, company: Company, valuer: Valuer, risk: str, change: Floats, explain: bool = True
    ) -> list[Band]:
        """`change` is that of each point's guaranteed obligations under the stress.

        With `explain`, stand-alone effects are found even where the ranking does not need them.
        """
        open_to_lapse = np.flatnonzero(company.book.terms.saving[0] * company.in_force() > 0)
        groups = [
            open_to_lapse[self.groups[open_to_lapse] == group]
            for group in np.unique(self.groups[open_to_lapse])
        ]
        groups = self._in_order(company, risk, change, groups)
        if self.method == "none":
            return [Band(points, chosen=True) for points in groups]
        if self.method == "guarantees":
            halves = (
                (points[(change[points] > 0) == hurt], hurt) for hurt in (True, False) for points in groups
            )
            return [Band(points, chosen=hurt) for points, hurt in halves if len(points)]
        bands = [Band(points) for points in self._merged(company, change, groups)]
        return self._search(company, valuer.on_first(self.paths), risk, bands, explain) if bands else []

    def _in_order(self, company: Company, risk: str, change: Floats, groups: list[Ints]) -> list[Ints]:
        """Those first that the stress is likely to make dearest."""
        size = _size(company)
        if self.ranking == "stand_alone":
            return sorted(groups, key=lambda points: -change[points].sum() / size[points].sum())
        rates, remaining = company.book.terms.technical_rate[0], company.book.remaining

        def low_and_long(points: Ints) -> tuple[float, float]:
            rate, term = (np.average(values[points], weights=size[points]) for values in (rates, remaining))
            return round(float(rate), 10), -float(term)

        return sorted(groups, key=low_and_long, reverse=risk == "lapse_down")

    def _merged(self, company: Company, change: Floats, groups: list[Ints]) -> list[Ints]:
        """Join neighbours, the lightest pair first, and last across a change in the guarantees' sign."""
        size, groups = _size(company), list(groups)
        sizes, changes = (np.array([values[points].sum() for points in groups]) for values in (size, change))
        hurt = changes > 0
        weights = sizes / sizes.sum() + abs(changes) / (abs(changes).sum() or 1) if groups else sizes
        while len(groups) > self.bands:
            first = int(np.argmin(weights[:-1] + weights[1:] + 2 * (hurt[:-1] != hurt[1:])))
            groups[first : first + 2] = [np.concatenate(groups[first : first + 2])]
            weights[first] += weights[first + 1]
            weights, hurt = np.delete(weights, first + 1), np.delete(hurt, first + 1)
        return groups

    def _search(
        self, company: Company, valuer: Valuer, risk: str, bands: list[Band], explain: bool
    ) -> list[Band]:
        """Add the bands in their order, and keep as many as give the largest loss."""

        def losses(segments: list[list[Band]]) -> list[float]:
            cases = [stressed(company, risk, members(company, segment)) for segment in segments]
            base, *others = valuer.appraise(company, cases)
            return [float(np.mean(base.own_funds - other.own_funds)) for other in others]

        if explain or self.ranking == "stand_alone":
            alone = losses([[band] for band in bands])
            bands = [replace(band, stand_alone=loss) for band, loss in zip(bands, alone, strict=True)]
        if self.ranking == "stand_alone":
            size = _size(company)
            bands.sort(key=lambda band: -(band.stand_alone or 0.0) / size[band.points].sum())
        together = losses([bands[: count + 1] for count in range(len(bands))])
        # A band that changes nothing beyond rounding is left out.
        worst = int(
            np.argmax(np.array([0.0, *together]) >= max(0.0, *together) - 1e-12 * abs(company.assets_mv))
        )
        return [
            replace(band, cumulative=loss, chosen=rank < worst)
            for rank, (band, loss) in enumerate(zip(bands, together, strict=True))
        ]


def members(company: Company, bands: list[Band]) -> Flags:
    points = np.zeros(len(company.book.generation), dtype=bool)
    for band in bands:
        points[band.points] = True
    return points


def _size(company: Company) -> Floats:
    """What each point has saved and will pay in. The 1 keeps a weight for a point with neither."""
    terms = company.book.terms
    funds = abs(terms.reserve[0]) + company.in_force("bonus_reserve") + terms.premium.sum(axis=0)
    return company.in_force() * (funds + 1)
