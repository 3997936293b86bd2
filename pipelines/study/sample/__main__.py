"""Draw the tables of the bundled study `demo` again."""

from pathlib import Path

import numpy as np

from pipelines.book.insurer import statutory_reserves
from pipelines.stages import calibration, ingest
from pipelines.study.load import BASE, BUNDLED, load_study
from pipelines.study.sample import investments, lives

SEED = 2025
EQUITY_RATIO = 0.02


def draw(folder: Path) -> None:
    """The folder already holds the study file and the swaps."""
    random = np.random.default_rng(SEED)
    lives.life_table(lives.DEATH_COVER).write_csv(folder / "mortality.csv", float_scientific=False)
    lives.generation_table().write_csv(folder / "annuity_mortality.csv", float_scientific=False)
    lives.policies(random).write_csv(folder / "policies.csv")
    # The reserves size the assets, and do not depend on them.
    (folder / "assets.csv").write_text("id,kind,book_value\nA,cash,1\n")
    study = load_study(str(folder)).variants[BASE]
    tables = ingest.read_inputs(study, lambda *_: None)
    tables |= calibration.run(study, tables, lambda *_: None)
    total = statutory_reserves(study, tables) * (1 + EQUITY_RATIO) + study.balance_sheet.subordinated_debt
    investments.assets(random, calibration.curve(tables, "basic"), total).write_csv(folder / "assets.csv")


if __name__ == "__main__":
    draw(BUNDLED / "demo")
