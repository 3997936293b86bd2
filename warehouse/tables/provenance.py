"""What was run, on what, and how it proved itself."""

from warehouse.tables.spec import STUDY, VALUATION_DATE, Column, Table, day, flag, number, text, whole

SUCCEEDED = "succeeded"
FAILED = "failed"
HASH = "SHA-256, in hexadecimal"

RUNS = Table(
    "runs",
    "One row for each run. A failed run keeps its checks and provenance, and has no results.",
    (
        STUDY,
        text("kind", "The kind of study."),
        VALUATION_DATE,
        text("status", "Whether the run passed all its checks.", among=(SUCCEEDED, FAILED)),
        Column("started_at", "When the run began.", "TIMESTAMP", "time, UTC"),
        number("seconds", "From the start until the results were complete.", unit="seconds"),
        number("calculation_seconds", "Of that, inside the stages.", unit="seconds"),
        text("error", "Why the run failed.", nullable=True),
        text("version", "Of Zillmer."),
        text("code_sha256", "Of Zillmer's source files.", unit=HASH),
        text("inputs_sha256", "Of the settings and input files of all variants.", unit=HASH),
        text("libraries", "The platform, and the versions of Python and the libraries.", unit="JSON"),
        text("dagster_run_id", "The same run in Dagster's UI."),
    ),
    scope="run",
    diagnostic=True,
)

VARIANTS = Table(
    "variants",
    "The variants of each run.",
    (
        whole("position", "Its place in the study file, from 0."),
        text("regime", "The version of Solvency II that it applies."),
        text("description", "As in the study file."),
    ),
    diagnostic=True,
)

SETTINGS = Table(
    "settings",
    "Every key of the study, after defaults, variants and overrides.",
    (text("key", "Dotted, as for --set."), text("value", "Its value.", unit="JSON")),
    key=("key",),
    diagnostic=True,
)

PARAMETERS = Table(
    "parameters",
    "The parameters that the models ran with, given or fitted.",
    (
        text("parameter", "Its name."),
        number("value", "Its value.", unit="the parameter's; rates are decimals"),
        number("std_error", "Of an estimate.", unit="as value", nullable=True),
        text("source", "Where the value came from."),
        day("data_from", "The first date of the data behind it.", nullable=True),
        day("data_to", "The last.", nullable=True),
        whole("observations", "How many an estimate rests on.", nullable=True),
        text("fit_measure", "What the column fit holds, such as log_likelihood.", nullable=True),
        number("fit", "How well the model fits those data.", unit="see fit_measure", nullable=True),
    ),
    key=("parameter",),
    diagnostic=True,
)

CHECKS = Table(
    "checks",
    "The tests that a run made of itself. One failure stops it, unless it is only a warning.",
    (
        text("check_name", "What was tested."),
        flag("passed", "Whether it held."),
        number("value", "What was measured.", unit="the check's; see detail", nullable=True, finite=False),
        number("tolerance", "The limit for it.", unit="as value", nullable=True, finite=False),
        text("detail", "What the value means, and where it was worst.", nullable=True),
        text("severity", "Null for a check that stops the run.", nullable=True, among=("warning",)),
    ),
    diagnostic=True,
)

WARNINGS = Table(
    "warnings",
    "What a run warned of.",
    (text("asset", "The stage that warned."), text("message", "As shown during the run.")),
    diagnostic=True,
)

REUSED_STAGES = Table(
    "reused_stages",
    "The stages that were not computed again, as nothing that they read had changed.",
    (text("asset", "The stage."), text("from_run_id", "The run that its tables were taken from.")),
    diagnostic=True,
)

LINEAGE = Table(
    "lineage",
    "What each stage read and wrote, recorded as it did so.",
    (
        text("asset", "The stage."),
        text("direction", "Whether it was read or written.", among=("input", "output")),
        text("kind", "What it is.", among=("file", "settings", "table")),
        text("name", "A table's name, or a file's key in the study."),
        text("path", "Where a file was read from.", nullable=True),
        text("sha256", "Of a file's original bytes, or of a table's new rows as CSV.", unit=HASH),
    ),
    diagnostic=True,
)

REPLICATION = Table(
    "replication",
    "A paper's published figures beside ours. Only the bundled studies of papers have rows.",
    (
        text("figure", "What is compared."),
        number("published", "The paper's value.", unit="the paper's", nullable=True),
        number("independent", "An independent implementation's value.", unit="as published", nullable=True),
        number("ours", "This run's value.", unit="as published", nullable=True),
        number("tolerance", "The largest gap that counts as a match.", unit="as published", nullable=True),
        text("status", "The verdict."),
        text("basis", "Where the paper gives it, and what the comparison rests on."),
    ),
)
