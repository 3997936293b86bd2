from datetime import date

import pytest

from pipelines.errors import InputError
from pipelines.readers import limits
from pipelines.study.load import load_study
from tests.inputs import STUDY


def load(folder, text, *overrides, encoding="utf-8", variants=()):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(str(folder / "study.toml"), overrides, variants)


def test_variants_override_the_study_and_settings_override_both(tmp_path):
    text = STUDY + '[scenarios]\nseed = 5\n[variants.other]\nscenarios.paths = 64\ninputs.swaps = "s.csv"\n'
    base, other = load(tmp_path, text).variants.values()
    assert (base.scenarios.paths, other.scenarios.paths, other.scenarios.seed) == (4096, 64, 5)
    assert (other.inputs.curve, other.inputs.swaps) == (None, tmp_path / "s.csv")
    (only,) = load(tmp_path, text, "scenarios.paths=96", variants=["other"]).variants.values()
    assert only.scenarios.paths == 96


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_values_as_people_type_them(tmp_path, encoding):
    text = STUDY.replace("2025-12-31", '"31.12.2025"\nregime =\u00a02027\nkind = "Best_Estimate"')
    text = text.replace("small", "Süd") + '[curve]\nufr = "3.3%"\n'
    study = load(tmp_path, text.replace("\n", "\r\n"), encoding=encoding).variants["base"]
    assert (study.name, study.valuation_date, study.regime) == ("Süd", date(2025, 12, 31), "2027")
    assert (study.kind, study.curve.ufr) == ("best_estimate", 0.033)


@pytest.mark.parametrize(
    ("lines", "row", "key", "cause"),
    [
        ("[scenarios]\npath = 64", 10, "scenarios.path", "did you mean paths?"),
        ("[curve]\nseed = 1", 10, "curve.seed", "did you mean scenarios.seed"),
        ("[curve]\nufr = 3.3", 10, "curve.ufr", "0.0275 is 2.75%"),
        ("[curve]\nufr = nan", 10, "curve.ufr", "finite"),
        ("[curve]\nufr = 0,033", 10, None, "not valid TOML"),
        ("[scenarios.rates]\n[scenarios.rates]", 10, None, "section [scenarios.rates] is further up"),
        ("[scenarios]\npaths = true", 10, "scenarios.paths", "not a switch"),
        ("[lapse]\nrates = [0.1, 5]", 10, "lapse.rates", "entry 2"),
        ('swaps = "s.csv"', 9, "inputs.swaps", "not both"),
        ("[management]\nfree_rfb_min = 0.5", 10, "management.free_rfb_min", "above free_rfb_max"),
        ("[variants.x]\nvaluation_date = 2024-12-31", 10, "variants.x.valuation_date", "all variants share"),
        ("[variants.base]", 9, "variants.base", "the study itself"),
        ('[files.columns.polices]\nid = "x"', 9, "files.columns.polices", "did you mean policies?"),
        ("[files.columns.policies]\nid = 3", 10, "files.columns.policies.id", "valid string"),
        ("[files.defaults.policies]\nid = []", 10, "files.defaults.policies.id", "valid string"),
    ],
)
def test_a_mistake_is_reported_at_its_line(tmp_path, lines, row, key, cause):
    with pytest.raises(InputError) as caught:
        load(tmp_path, STUDY + lines)
    (fault,) = caught.value.faults
    assert (fault.row, fault.column) == (row, key)
    assert cause in fault.cause


def test_mistakes_on_the_command_line(tmp_path):
    with pytest.raises(InputError, match="did you mean demo"):
        load_study("demmo")
    with pytest.raises(InputError, match="KEY=VALUE"):
        load(tmp_path, STUDY, "scenarios.paths")
    with pytest.raises(InputError, match="no variant 'x'"):
        load(tmp_path, STUDY, variants=["x"])


def test_too_many_variants(tmp_path):
    with pytest.raises(InputError, match=f"the limit is {limits.VARIANTS}"):
        load(tmp_path, STUDY + "".join(f"[variants.v{number}]\n" for number in range(limits.VARIANTS + 1)))
