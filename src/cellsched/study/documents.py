"""A study's report as Markdown and as a page."""

import base64
import html
import re
from collections.abc import Sequence

from cellsched.report.wording import printable
from cellsched.study.plots import Plot
from cellsched.study.table import Cell, Number, Table, text_of

_STYLE = (
    "body{font:15px/1.45 system-ui,sans-serif;max-width:70em;margin:2em auto;padding:0 1em}img{max-width:100%}"
    "div{overflow:auto;max-height:85vh}table{border-collapse:collapse;font-variant-numeric:tabular-nums}"
    "td,th{padding:.25em .7em;text-align:right;border-bottom:1px solid #ddd}th{position:sticky;top:0;background:#fff}"
    ".text{text-align:left;overflow-wrap:break-word;max-width:40em}h2{margin-top:1.6em}h2~p{color:#555}"
)


def markdown(lead: str, tables: Sequence[Table], plots: Sequence[Plot]) -> str:
    def text(raw: str) -> str:
        return re.sub(r"[\\|*_`$\[\]&]|<(?![\d ])", r"\\\g<0>", printable(raw))

    def line(cells: Sequence[Cell]) -> str:
        shown = (f"**{text_of(cell)}**" if _is_best(cell) else text(text_of(cell)) for cell in cells)
        return f"| {' | '.join(shown)} |"

    parts = ["# Study report", text(lead)]
    for table in tables:
        rule = "|" + ":--|" * table.n_labels + "--:|" * (len(table.header) - table.n_labels)
        parts += [f"## {table.heading}", "\n".join([line(table.header), rule, *map(line, table.rows)]), table.note]
    for plot in plots:
        parts += [f"## {plot.title}", f"![{plot.title}]({plot.name}.png)", plot.note]
    return "\n\n".join(filter(None, parts)) + "\n"


def page(lead: str, tables: Sequence[Table], plots: Sequence[Plot]) -> str:
    def line(cells: Sequence[Cell], n_labels: int, tag: str = "td") -> str:
        shown = (f"<b>{_escaped(text_of(cell))}</b>" if _is_best(cell) else _escaped(text_of(cell)) for cell in cells)
        opening = (f'<{tag} class="text">' if index < n_labels else f"<{tag}>" for index in range(len(cells)))
        return "<tr>" + "".join(f"{start}{text}</{tag}>" for start, text in zip(opening, shown, strict=True)) + "</tr>"

    parts = [f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Study report</title><style>{_STYLE}</style>']
    parts.append(f"<h1>Study report</h1><p>{_escaped(lead)}</p>")
    for table in tables:
        grid = line(table.header, table.n_labels, "th") + "".join(line(row, table.n_labels) for row in table.rows)
        parts.append(f"<h2>{_escaped(table.heading)}</h2><div><table>{grid}</table></div><p>{_escaped(table.note)}</p>")
    for plot in plots:
        source = f"data:image/svg+xml;base64,{base64.b64encode(plot.images['svg']).decode()}"
        parts.append(f'<h2>{plot.title}</h2><img alt="{plot.title}" src="{source}"><p>{_escaped(plot.note)}</p>')
    return "\n".join([*parts, "</html>\n"])


def _is_best(cell: Cell) -> bool:
    return isinstance(cell, Number) and cell.is_best


def _escaped(text: str) -> str:
    return html.escape(printable(text))
