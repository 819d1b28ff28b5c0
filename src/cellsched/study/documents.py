"""A study's report as Markdown, HTML, CSV and LaTeX."""

import base64
import html
import re
from collections.abc import Sequence
from dataclasses import replace

from cellsched.formats.schedule_csv import csv_bytes
from cellsched.report.wording import counted, printable
from cellsched.study.convergence import convergence_png
from cellsched.study.inference import anova_table, paired_table
from cellsched.study.outcomes import Outcomes, Table, label
from cellsched.study.tables import comparison_tables

_CAVEAT = "Our PSO and GSA are reconstructions: the paper describes neither."
_RUN_COLUMNS = [
    "method",
    "instance",
    "seed",
    "makespan",
    "lower_bound",
    "status",
    "seconds",
    "cpu_seconds",
    "evaluations",
    "version",
    "error",
]
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$"}
_STYLE = (
    "body{font:15px/1.45 system-ui,sans-serif;max-width:70em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "table{border-collapse:collapse}td,th{padding:.25em .7em;text-align:right;border-bottom:1px solid #ddd}"
)


def report_files(outcomes: Outcomes, with_statistics: bool) -> dict[str, bytes]:
    tables = comparison_tables(outcomes)
    if with_statistics:
        tables[4:4] = [anova_table(outcomes)]
        tables.append(paired_table(outcomes))
    failures = [[label(r.method), r.instance, str(r.seed), r.error] for r in outcomes.records if r.error]
    if failures:
        tables.append(Table("failed", "Failed runs", "", ["Method", "Instance", "Seed", "Error"], failures))
    tables = [replace(table, note=f"{table.note} {_CAVEAT}".strip()) for table in tables]
    settings = outcomes.settings
    lead = (
        f"{counted(len(outcomes.records), 'run')} on {counted(len(outcomes.instances), 'instance')}, "
        f"{len(failures):,} failed. Each had one thread and {settings.budget_text()}."
    )
    plot = convergence_png(outcomes)
    runs = [[getattr(record, column) for column in _RUN_COLUMNS] for record in outcomes.records]
    files = {f"{table.name}.csv": csv_bytes([table.header, *table.rows]) for table in tables}
    return files | {
        "runs.csv": csv_bytes([_RUN_COLUMNS, *runs]),
        "convergence.png": plot,
        "report.md": _markdown(lead, tables).encode(),
        "report.html": _html(lead, tables, plot).encode(),
        "tables.tex": "\n".join(_latex(table) for table in tables if table.rows).encode(),
    }


def _markdown(lead: str, tables: Sequence[Table]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(re.sub(r"[\\|*_`$\[\]&]|<(?!\d)", r"\\\g<0>", printable(c)) for c in cells) + " |"

    parts = ["# Study report", lead]
    for table in tables:
        grid = [line(table.header), "|" + "--:|" * len(table.header), *map(line, table.rows)]
        parts += [f"## {table.title}", "\n".join(grid) if table.rows else "This study has no runs for it.", table.note]
    return "\n\n".join([*parts, "## Convergence", "![Mean deviation against the budget](convergence.png)\n"])


def _html(lead: str, tables: Sequence[Table], plot: bytes) -> str:
    def line(cells: Sequence[str], tag: str = "td") -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(printable(cell))}</{tag}>" for cell in cells) + "</tr>"

    parts = [f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Study report</title><style>{_STYLE}</style>']
    parts.append(f"<h1>Study report</h1><p>{html.escape(lead)}</p>")
    for table in tables:
        grid = f"<table>{line(table.header, 'th')}{''.join(map(line, table.rows))}</table>"
        body = grid if table.rows else "<p>This study has no runs for it.</p>"
        parts.append(f"<h2>{html.escape(table.title)}</h2>{body}<p>{html.escape(table.note)}</p>")
    image = (
        f'<img alt="Mean deviation against the budget" src="data:image/png;base64,{base64.b64encode(plot).decode()}">'
    )
    return "\n".join([*parts, f"<h2>Convergence</h2>{image}</html>\n"])


def _latex(table: Table) -> str:
    def text(raw: str) -> str:
        return re.sub(r"[\\~^<>&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), printable(raw))

    def line(cells: Sequence[str]) -> str:
        return "{}" + " & ".join(map(text, cells)) + r" \\"  # the braces keep a leading [ or * from joining the \\

    return "\n".join([
        r"\begin{table}\centering\footnotesize", rf"\caption{{{text(table.title)}. {text(table.note)}}}",
        rf"\begin{{tabular}}{{{'r' * len(table.header)}}}\hline",
        line(table.header) + r"\hline", *map(line, table.rows),
        r"\hline\end{tabular}", "\\end{table}\n",
    ])  # fmt: skip
