"""Chooses the tables and plots that fit what a study ran, and makes the report's files."""

import json
from collections.abc import Sequence

from cellsched.formats.schedule_csv import csv_bytes
from cellsched.report.wording import counted
from cellsched.study import documents, latex, result_tables
from cellsched.study.fairness import caveats
from cellsched.study.inference import paired_table, rank_table
from cellsched.study.outcomes import Outcomes
from cellsched.study.paper_tables import paper_tables
from cellsched.study.plots import FORMATS, plots_of
from cellsched.study.records import RUN_COLUMNS
from cellsched.study.table import Cell, Number, Table

# What only some reports have. One that is left from an earlier report would pass for a part of this one.
_OCCASIONAL_TABLES = (
    "table3", "table4", "table4-smaller", "table5", "table6", "table7", "optimum", "summary", "by-size",
    "by-size-rdi", "by-instance", "spread", "ranks", "paired", "times", "failed", "starved",
)  # fmt: skip
OCCASIONAL_FILES = (
    *(f"{name}.csv" for name in _OCCASIONAL_TABLES),
    *(f"{name}.{format}" for name in ("comparison", "convergence") for format in (*FORMATS, "csv")),
)


def report_files(outcomes: Outcomes, with_statistics: bool) -> dict[str, bytes]:
    tables = [table for table in _tables(outcomes, with_statistics) if table.rows]
    plots, lead = plots_of(outcomes, with_statistics), _lead(outcomes)
    files = {
        "report.html": documents.page(lead, tables, plots).encode(),
        "report.md": documents.markdown(lead, tables, plots).encode(),
        "report.tex": latex.document_tex(lead, plots).encode(),
        "tables.tex": latex.tables_tex(tables).encode(),
        "runs.csv": csv_bytes([RUN_COLUMNS, *(list(record.row().values()) for record in outcomes.records)]),
    }
    files |= {f"{table.name}.csv": csv_bytes([table.header, *map(_plain, table.rows)]) for table in tables}
    for plot in plots:
        files |= {f"{plot.name}.{format}": image for format, image in plot.images.items()}
        files[f"{plot.name}.csv"] = csv_bytes(plot.data)
    return files


def _tables(outcomes: Outcomes, with_statistics: bool) -> list[Table]:
    return [
        *(paper_tables(outcomes, with_statistics) if outcomes.is_papers else ()),
        result_tables.summary_table(outcomes, with_statistics),
        *result_tables.size_tables(outcomes),
        result_tables.spread_table(outcomes),
        rank_table(outcomes, with_statistics),
        *([paired_table(outcomes)] if with_statistics and len(outcomes.compared) > 1 else ()),
        result_tables.time_table(outcomes),
        *result_tables.setup_tables(outcomes),
        *result_tables.trouble_tables(outcomes),
        result_tables.instance_table(outcomes),
    ]


def _lead(outcomes: Outcomes) -> str:
    records, settings = outcomes.records, outcomes.settings
    objectives = dict.fromkeys(instance.objective for instance in outcomes.instances.values())
    changes = [f"{key} = {json.dumps(value)}" for key, value in settings.changes.items() if key != "objective"]
    return (
        f"{counted(len(records), 'run')} on {counted(len(outcomes.instances), 'instance')}, "
        f"{sum(record.error is not None for record in records):,} failed. Each had one thread and "
        f"{settings.budget_text()}. Objective: {', '.join(objectives)}."
        + f" Every instance has {', '.join(changes)}." * bool(changes)
        + " The best figures are in bold." * (len(outcomes.methods) > 1)
        + "".join(f" {caveat}" for caveat in caveats(outcomes))
    )


def _plain(row: Sequence[Cell]) -> list[object]:
    return [float(f"{cell.value:.12g}") if isinstance(cell, Number) else cell for cell in row]
