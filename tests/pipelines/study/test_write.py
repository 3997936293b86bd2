import re
from pathlib import Path

import pytest

from pipelines.errors import InputError
from pipelines.study.keys import Study
from pipelines.study.load import bundled_studies, load_study
from pipelines.study.reference import page
from pipelines.study.write import write_study
from tests.inputs import STUDY


def content(source):
    return {
        name: (
            study.model_dump(exclude={"inputs"}),
            {role: path.read_bytes() for role, path in study.inputs if path},
        )
        for name, study in load_study(str(source)).variants.items()
    }


def test_the_starter_sets_no_amounts_and_shows_true_defaults(tmp_path):
    write_study(tmp_path, None)
    (study,) = load_study(str(tmp_path)).variants.values()
    assert study == Study(name=study.name, valuation_date=study.valuation_date, inputs=study.inputs)

    file = tmp_path / "study.toml"
    text, switched_on = re.subn(r"(?m)^# (\w+ = \S.* # )", r"\1", file.read_text())
    file.write_text(text)
    assert switched_on > 40
    assert re.search(r'dynamic = "band" +# "none" \| "band" \| "log_log" \| "probit"', text)
    assert load_study(str(tmp_path)).variants["base"] == study


@pytest.mark.parametrize("name", bundled_studies())
def test_a_copy_of_a_bundled_study_is_faithful(tmp_path, name):
    written = write_study(tmp_path / "new", name)
    assert set(written) == set((tmp_path / "new").iterdir())
    assert content(tmp_path / "new") == content(name)


def test_a_copy_gathers_tables_from_other_folders(tmp_path):
    (tmp_path / "up").mkdir()
    for name in ("policies", "assets", "mortality", "curve", "up/curve"):
        (tmp_path / f"{name}.csv").write_text(name)
    (tmp_path / "study.toml").write_text(STUDY + '[variants.up]\ninputs.curve = "up/curve.csv"  # mine\n')
    written = write_study(tmp_path / "new", str(tmp_path))
    assert {path.parent for path in written} == {tmp_path / "new"}
    assert content(tmp_path / "new") == content(tmp_path)
    assert "# mine" in written[0].read_text()


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "assets.csv").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        write_study(tmp_path, None)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_page_of_keys_is_current():
    written = (Path(__file__).parents[3] / "docs/study-keys.md").read_text(encoding="utf-8")
    assert written == page(), "run: python -m pipelines.study.reference > docs/study-keys.md"
