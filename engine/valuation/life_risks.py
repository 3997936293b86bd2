"""The seven life stresses of one company, each on the policies that it hurts."""

from dataclasses import dataclass

from engine.arrays import Flags, Floats
from engine.valuation.appraisal import Valuer
from engine.valuation.company import Company
from engine.valuation.segmentation import Band, Segmentation, members
from engine.valuation.stresses import LAPSE_RISKS, LIFE_RISKS, guarantee_changes, stressed


@dataclass(frozen=True, eq=False)
class Exposure:
    company: Company
    changes: dict[str, Floats]  # in each point's guaranteed obligations, by risk
    bands: dict[str, list[Band]]  # by lapse risk

    @classmethod
    def find(
        cls, company: Company, valuer: Valuer, segmentation: Segmentation, explain: bool = True
    ) -> "Exposure":
        changes = guarantee_changes(company)
        bands = {
            risk: segmentation.rank(company, valuer, risk, changes[risk], explain) for risk in LAPSE_RISKS
        }
        return cls(company, changes, bands)

    def points(self, risk: str) -> Flags:
        if risk in self.bands:
            return members(self.company, [band for band in self.bands[risk] if band.chosen])
        return self.changes[risk] > 0

    def stresses(self, company: Company) -> dict[str, Company]:
        """Of this company, or of the same book on another basis."""
        return {risk: stressed(company, risk, self.points(risk)) for risk in LIFE_RISKS}
