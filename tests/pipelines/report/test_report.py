import csv
import html
import io
import json
import re
import shutil

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.report import render
from pipelines.report.bars import Step, waterfall
from pipelines.stages import solvency
from tests.pipelines.conftest import invoke, write_small_study
from warehouse.home import HOME_VARIABLE, Home
from warehouse.runs import RunFolder, list_runs

AWKWARD = ("=1+1", "<script>alert(1)</script>", "'; drop table runs; --", "../../escaped", "{{ 7*7 }} $x^$")
NAME = " ".join(AWKWARD)


def text_of(page):
    body = re.sub(r"<style>.*?</style>|<svg.*?</svg>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def bars_of(page, title):
    (chart,) = re.findall(rf"<figcaption>{title}.*?</figure>", page, re.DOTALL)
    found = re.findall(r'<div class="(\w+)">\s*<span>(.*?)</span><b>(.*?)%?</b>', chart)
    return [(style, label, float(value.replace(",", ""))) for style, label, value in found]


def stored(run, figure, variant="base"):
    return run.table("figures").filter(figure=figure, variant=variant)["value"].item()


@pytest.fixture(scope="module")
def page(finished):
    return render(finished.run)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A best estimate whose every name is one that a careless program would execute."""
    folder = tmp_path_factory.mktemp("awkward") / "one" / "two"
    folder.mkdir(parents=True)
    study = write_small_study(folder / "study")
    keys = study.read_text().partition("[variants")[0]
    keys = keys.replace(
        '"small"', f'{json.dumps(NAME)}\ndescription = {json.dumps(NAME)}\nkind = "best_estimate"'
    )
    study.write_text(keys + f"[variants.{json.dumps(NAME)}]\ncurve.va = 0.002\n")
    policies = study.with_name("policies.csv")
    rows = pl.read_csv(policies)[[0, 1, 0, 1, 0]].with_columns(pl.col("count") * 0.4, id=pl.Series(AWKWARD))
    rows.with_columns(pl.col("id").alias(AWKWARD[1])).write_csv(policies)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv(HOME_VARIABLE, str(folder / "home"))
        for arguments in (("run", study), ("report", "latest")):
            result = invoke(*arguments)
            assert result.returncode == 0, result.stderr
        return Home.locate()


def test_the_answer_comes_first_and_is_the_stored_one(finished, page):
    answer = text_of(page.partition("<h2>")[0])
    assert f"Solvency ratio {stored(finished.run, 'solvency_ratio'):.1%}" in answer
    for figure in ("own_funds", "scr"):
        assert f"EUR {stored(finished.run, figure) / 1e6:,.1f} million" in answer
    assert "curves are approximated" in answer
    assert "regime_2027 regime 2016 → 2027" in text_of(page)
    assert re.findall(r"</span>(.*)</h2>", page) == [
        *("Balance sheet", "Capital requirement", "Cash flows", "Curves"),
        *("Over time", "Variants", "Checks", "Provenance"),
    ]
    assert all(digest in page for digest in finished.run.table("input_files")["sha256"])
    assert render(finished.run) == page


@pytest.mark.parametrize(
    ("title", "figure", "variant", "factor"),
    [
        ("From the risk modules", "scr", "base", 1e-6),
        ("Where the investments go", "own_funds", "base", 1e-6),
        ("What moved the solvency ratio", "solvency_ratio", "regime_2027", 100),
    ],
)
def test_each_waterfall_adds_up_to_its_figure(finished, page, title, figure, variant, factor):
    (*_, level), *bars = bars_of(page, title)
    assert len(bars) > 3
    for style, label, value in bars:
        if style == "total":
            assert level == pytest.approx(value, abs=0.05 * len(bars)), label
        level = value if style == "total" else level + value
    assert level == pytest.approx(stored(finished.run, figure, variant) * factor, abs=0.051)


@given(st.lists(st.tuples(st.floats(-1e12, 1e12), st.booleans()), min_size=1, max_size=8))
def test_bars_of_any_sign_stay_inside_their_chart(steps):
    chart = waterfall("", [Step("", *step) for step in steps], str)
    assert all(0 <= bar.start <= bar.end <= 1 for bar in chart.bars)
    assert all(chart.zero in (bar.start, bar.end) for bar in chart.bars if bar.style == "total")


def test_many_variants_get_a_row_each_and_a_shortfall_is_never_hidden(finished):
    class Many(RunFolder):
        def table(self, name):
            rows = finished.run.table(name).filter(variant="base")
            rows = pl.concat(rows.with_columns(variant=pl.lit(f"case_{n}")) for n in range(20))
            if name == "figures":
                ratio = pl.when(variant="case_17").then(0.873).otherwise(2.0)
                return rows.with_columns(
                    value=pl.when(figure="solvency_ratio").then(ratio).otherwise("value")
                )
            if name == "replication":
                compared = ("case_3", "own funds", 1234.0, 1250.0, 1300.0, 20.0, "fails", "independent")
                return pl.DataFrame([(finished.run.run_id, *compared)], rows.schema, orient="row")
            return rows.with_columns(position=pl.int_range(20)) if name == "variants" else rows

    page = render(Many(finished.run.path))
    assert "In the variant case_17 the SCR is not covered: the ratio is 87.3%" in text_of(page)
    assert "own funds (case_3) 1,234 1,250 1,300 20 fails" in text_of(page)
    assert [style for style, *_ in bars_of(page, "Ratio by variant")] == [
        *["total"] * 17,
        "alarm",
        "total",
        "total",
    ]


def test_a_failed_run_says_why_and_shows_no_figure(zillmer, home, small_study, monkeypatch, tmp_path):
    real, planted = solvency.run, {"check_name": pl.lit("planted"), "passed": False}

    def failing(*given):
        tables = real(*given)
        return tables | {"checks": tables["checks"].head(1).with_columns(**planted)}

    monkeypatch.setattr(solvency, "run", failing)
    assert zillmer("run", small_study, "--variant", "base", "--set", 'kind="best_estimate"').returncode == 3
    assert zillmer("report", "latest").returncode == 2
    assert zillmer("report", list_runs(home)[0].run_id, "--out", tmp_path / "failed.html").returncode == 0
    text = text_of((tmp_path / "failed.html").read_text())
    assert "This run failed" in text
    assert "planted FAILED" in text
    assert "EUR" not in text


def test_a_forecast_leads_with_the_chance_of_missing_the_scr(zillmer, home, small_study):
    settings = ('kind="forecast"', "forecast.years=3", "forecast.compare_with_valuation=false")
    result = zillmer("run", small_study, *(word for setting in settings for word in ("--set", setting)))
    assert result.returncode == 0, result.stderr
    (run,) = list_runs(home)
    text = text_of(render(run))
    assert f"(SCR) on {stored(run, 'scr_breach_probability'):.1%} of the simulated paths" in text
    median = run.table("series").filter(variant="base", metric="solvency_ratio", year=3)["p50"].item()
    assert f"Median in year 3 {median:,.1%}" in text
    assert "Medians of regime_2027" in text


def test_forecasts_of_different_lengths_each_name_their_horizon(zillmer, home, small_study):
    keys = small_study.read_text().partition("[variants")[0]
    longer = "[variants.long]\nforecast = { years = 8, rates = { change = -0.03, over_years = 1 } }\n"
    small_study.write_text(f"{keys}\n[forecast]\nyears = 1\nassets.solvency_ratio = 2.0\n{longer}")
    result = zillmer("run", small_study, "--set", 'kind="forecast"')
    assert re.search(r"^long +8 ", result.stdout, re.MULTILINE), result.stderr
    page = render(list_runs(home)[0])
    text = text_of(page)
    assert "Within a year, " in text
    assert re.search(r"worst variant is long, with \S+ of paths below the SCR within 8 years\.", text)
    assert re.search(r"Total return base 1 .* long 8 ", text)
    assert re.search(r'class="depth1">\s*<\w+[^>]*>By the full valuation', page)


def test_a_wrong_place_or_a_changed_run_writes_nothing(zillmer, home, finished, tmp_path):
    shutil.copytree(finished.home.root, home.root)
    (run,) = list_runs(home)
    for out in (home.database, tmp_path, run.path / "report.html"):
        assert zillmer("report", "latest", "--out", out).returncode == 2
    assert zillmer("report", "../runs").returncode == 2
    shutil.copy(run.path / "series.parquet", run.path / "figures.parquet")
    result = zillmer("report", "latest")
    assert result.returncode == 3
    assert "figures.parquet" in result.stderr
    assert not list(tmp_path.rglob("*.html"))


def test_users_text_stays_text_in_html_sql_and_csv_and_makes_no_path(awkward, zillmer):
    (report,) = awkward.root.glob("reports/*.html")
    page = report.read_text()
    assert "<script" not in page
    assert all(f"{word} 1," in text_of(page) for word in AWKWARD)  # each tag, before its count of policies
    assert text_of(page).count(NAME) > 4

    query = """select study, variant, id, tag, value
        from latest_tags join balance_sheet using (study, variant) where variant <> 'base' order by id"""
    expected = [[NAME, NAME, word, AWKWARD[1], word] for word in sorted(AWKWARD)]
    rows = json.loads(zillmer("sql", query, "--format", "json", "--home", awkward.root).stdout)
    assert [list(row.values()) for row in rows] == expected
    _, *rows = csv.reader(
        io.StringIO(zillmer("sql", query, "--format", "csv", "--home", awkward.root).stdout)
    )
    assert rows == [[f"'{cell}" if cell[0] == "=" else cell for cell in row] for row in expected]

    top = awkward.root.parents[2]
    assert [path for path in top.rglob("*") if re.search(r"1\+1|script|drop|escaped|7\*7", path.name)] == []
    assert {path.name for path in awkward.root.parent.iterdir()} == {"home", "study"}


# Whatever is cut off by the page's edge or its chart's, apart from tables that scroll.
CUT_OFF = """() => [...document.querySelectorAll('body, h1, p, dd, figure:not(.table), svg text')]
    .filter(item => {
        const frame = item.closest('svg')?.getBoundingClientRect(), box = item.getBoundingClientRect()
        if (frame) return box.left < frame.left - 1 || box.right > frame.right + 1
        return item.scrollWidth > item.clientWidth + 1
    }).map(item => item.textContent.slice(0, 80))"""


def test_in_chromium_it_fetches_nothing_runs_nothing_and_fits(browser, page, awkward, tmp_path):
    (tmp_path / "report.html").write_bytes(page.encode())
    for file, title in ((tmp_path / "report.html", "small"), (next(awkward.root.glob("reports/*")), NAME)):
        tab, events = browser.new_page(offline=True), []
        for event in ("request", "dialog", "console", "pageerror"):
            tab.on(event, lambda what, events=events: events.append(getattr(what, "url", what)))
        tab.goto(file.as_uri())
        assert events == [file.as_uri()]
        assert tab.inner_text("h1") == title
        assert tab.evaluate("document.scripts.length") == 0
        assert tab.locator("[role=img] svg").count() == 9
        ids = tab.evaluate("[...document.querySelectorAll('[id]')].map(item => item.id)")
        assert len(ids) == len(set(ids))
        for width, media in ((1280, "screen"), (390, "screen"), (673, "print")):  # A4 within its margins
            tab.emulate_media(media=media)
            tab.set_viewport_size({"width": width, "height": 900})
            assert tab.evaluate(CUT_OFF) == [], (width, media)
        assert tab.evaluate("document.querySelector('#answer').getBoundingClientRect().bottom") < 1000
        assert 5 <= len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True))) <= 10
        tab.close()
