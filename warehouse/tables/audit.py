"""The reporting templates, the tree behind each figure, and what is done with a run after it has ended."""

from warehouse.tables.forecast import COHORTS
from warehouse.tables.projection import PATHS, POLICY_COUNT, YEAR
from warehouse.tables.provenance import HASH
from warehouse.tables.solvency import FIGURE_UNIT
from warehouse.tables.spec import RUN_ID, VARIANT, Column, Table, View, amount, number, rate, text, whole

QRT_CELLS = Table(
    "qrt_cells",
    "The reporting templates of a solvency run, by EIOPA's codes. A cell that is not computed has no row.",
    (
        text("template", "Such as S.25.01."),
        text("row_code", "Such as R0220."),
        text("column_code", "Such as C0100."),
        number("value", "The cell's content.", unit=FIGURE_UNIT),
    ),
    key=("template", "row_code", "column_code"),
)

TRACE_EDGES = View(
    "trace_edges",
    "What each figure, cell, table and stage was computed from: the tree that `zillmer trace` prints.",
    """
    WITH operands AS (
        SELECT d.*, CASE WHEN s.key IS NOT NULL THEN 'assumption'
            WHEN operand LIKE '%.%' THEN 'result' ELSE 'figure' END AS kind
        FROM derivations d LEFT JOIN settings s
            ON s.run_id = d.run_id AND s.variant = d.variant AND s.key = d.operand
    ), flows AS (SELECT * FROM lineage WHERE asset <> 'publish' AND name <> 'checks')
    SELECT run_id, variant, figure AS node, formula, article, operand AS source, kind,
        operand_value AS value, NULL::VARCHAR AS detail, NULL::VARCHAR AS sha256
    FROM operands
    UNION ALL BY NAME
    SELECT DISTINCT o.run_id, o.variant, operand AS node, 'table ' || name AS source, 'table' AS kind, sha256
    FROM operands o JOIN flows f ON f.run_id = o.run_id AND f.variant = o.variant AND direction = 'output'
        AND name = CASE split_part(operand, '.', 1) WHEN 'projected_scr' THEN 'run_off'
            WHEN 'assets' THEN 'assets' WHEN 'cash_flows' THEN 'cash_flows' ELSE 'revaluations' END
    WHERE o.kind = 'result'
    UNION ALL BY NAME
    SELECT run_id, variant, figure AS node, 'table figures' AS source, 'table' AS kind, sha256
    FROM figures ANTI JOIN derivations USING (run_id, variant, figure) JOIN flows USING (run_id, variant)
    WHERE direction = 'output' AND name = 'figures'
    UNION ALL BY NAME
    SELECT run_id, variant, 'table ' || name AS node, 'stage ' || asset AS source, 'stage' AS kind
    FROM flows WHERE direction = 'output' AND name <> 'parameters'
    UNION ALL BY NAME
    SELECT DISTINCT run_id, variant, 'stage ' || asset AS node, kind || ' ' || name AS source, kind,
        path AS detail, CASE WHEN name <> 'parameters' THEN sha256 END AS sha256
    FROM flows WHERE direction = 'input' OR name = 'parameters'
    UNION ALL BY NAME
    SELECT run_id, variant, 'table observations' AS node, 'file ' || min(series) AS source, 'file' AS kind,
        'in the store' AS detail, source_sha256 AS sha256
    FROM observations GROUP BY run_id, variant, source_sha256
    UNION ALL BY NAME
    SELECT run_id, variant, 'table parameters' AS node, 'parameter ' || parameter AS source,
        'parameter' AS kind, value, source AS detail
    FROM parameters
    UNION ALL BY NAME
    SELECT run_id, variant, 'settings study' AS node, key AS source, 'assumption' AS kind,
        TRY_CAST(value AS DOUBLE) AS value, settings.value AS detail
    FROM settings WHERE split_part(key, '.', 1) NOT IN ('inputs', 'compute')""",
    (
        RUN_ID,
        VARIANT,
        text("node", "A figure, a cell such as S.25.01/R0220/C0100, or any source of another row."),
        text("formula", "How a figure's sources combine.", nullable=True),
        text("article", "Its legal source.", nullable=True),
        text("source", "One thing that the node was computed from."),
        text(
            "kind",
            "What the source is.",
            among=("figure", "result", "assumption", "parameter", "table", "stage", "settings", "file"),
        ),
        number("value", "Of the source, if it is a number.", unit="the source's", nullable=True),
        text("detail", "A file's path, a parameter's origin, or an assumption as JSON.", nullable=True),
        text("sha256", "Of a file, a table or the settings.", unit=HASH, nullable=True),
    ),
)

FILINGS = Table(
    "filings",
    "The runs that `zillmer file` has marked as filed. They are never pruned.",
    (
        RUN_ID,
        Column("filed_at", "When it was marked.", "TIMESTAMP", "time, UTC"),
        text("note", "As given to the command."),
        text("manifest_sha256", "Of the run's manifest, which has the hash of every other file.", unit=HASH),
    ),
    scope="home",
    files="filings/*.parquet",
)

PRUNINGS = Table(
    "prunings",
    "The runs whose table paths `zillmer prune` has emptied.",
    (
        RUN_ID,
        Column("pruned_at", "When it was emptied.", "TIMESTAMP", "time, UTC"),
        text("sha256", "Of the file without rows that took its place.", unit=HASH),
    ),
    scope="home",
    files="prunings/*.parquet",
)

PATH = whole("path", "The path's number, as in the table paths.")
POLICY_FLOWS = (
    amount("premiums", "Received at the start of the year."),
    amount("opening_benefits", "Annuities, paid at its start."),
    amount("closing_benefits", "Paid at its end, on death, surrender and maturity, with bonuses."),
    amount("terminal_bonuses", "The part of those that came out of the RfB."),
    amount("expenses", "Paid at the start of the year."),
    amount("claim_expenses", "Paid at its end."),
    amount("refunds", "Commission that came back."),
    number("surrenders", "In that year.", unit="policies"),
    amount("guaranteed_interest", "At the technical rates."),
    amount("risk_surplus", "From mortality."),
    amount("other_surplus", "From expenses and surrender."),
)
POLICY_BALANCES = (
    POLICY_COUNT,
    amount("actuarial_reserve", "For the guaranteed benefits."),
    amount("bonus_reserve", "Bonuses credited to policies."),
    amount("terminal_bonus_fund", "Set aside for terminal bonuses."),
)

PATH_ACCOUNTS = Table(
    "path_accounts",
    "The accounts of each path of a valuation that `zillmer explain` was asked for. Its "
    "guaranteed_interest includes the change in the Zinszusatzreserve.",
    (
        *(RUN_ID, VARIANT, PATH, YEAR),
        number("deflator", "Today's value of 1 paid in that year on that path."),
        rate("rate_10y", "The 10-year spot rate, compounded annually."),
        *POLICY_FLOWS,
        amount("investment_return", "Income and realised gains, less write-offs."),
        amount("raw_surplus", "Investment return less guaranteed interest, plus risk and other surplus."),
        amount("policyholder_surplus", "The part of it that goes to the RfB."),
        amount("withdrawal", "Taken from the RfB to cover a loss (VAG section 140)."),
        rate("declared_yield", "The total yield declared for the year after."),
        rate("risk_bonus_rate", "Declared with it, on the sum at risk."),
        rate("other_bonus_rate", "Declared with it, on the premium."),
        amount("bonus_credited", "Moved from the RfB to the bonus reserves."),
        amount("assets_mv", "Market value of the investments."),
        amount("cash", "Negative where overdrawn."),
        amount("bonds_book", "Book value of the bonds."),
        amount("equity_book", "Book value of the equity investments."),
        amount("property_book", "Book value of the property."),
        amount("assets_book", "The sum of those four."),
        *POLICY_BALANCES,
        amount("free_rfb", "The free reserve for bonuses and rebates."),
        amount("interest_reserve", "The Zinszusatzreserve."),
        amount("book_equity", "Shareholders' capital, with subordinated debt and net other liabilities."),
        amount("shareholder_flow", "Owed to shareholders at the year's end; negative where they pay in."),
    ),
    scope="home",
    files="explanations/*/*/path_accounts.parquet",
)

PATH_POINTS = Table(
    "path_points",
    "The same paths by model point, while it is in force. Amounts are for all its policies.",
    (
        *(RUN_ID, VARIANT, PATH, YEAR),
        text("id", "The model point."),
        *POLICY_FLOWS,
        *POLICY_BALANCES,
    ),
    scope="home",
    files="explanations/*/*/path_points.parquet",
)

PATH_METRICS = Table(
    "path_metrics",
    "Each path of a forecast that `zillmer explain` was asked for, with the columns of the table paths.",
    PATHS.stored_columns,
    scope="home",
    files="explanations/*/*/path_metrics.parquet",
)

PATH_COHORTS = Table(
    "path_cohorts",
    "The same paths by cohort. The table cohorts has the means of these over all paths.",
    (RUN_ID, VARIANT, PATH, *COHORTS.columns),
    scope="home",
    files="explanations/*/*/path_cohorts.parquet",
)
