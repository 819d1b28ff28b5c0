"""A result as a notebook shows it."""

import base64
from html import escape

from cellsched.model.result import Result
from cellsched.report.summary import Summary, size_text
from cellsched.report.wording import printable

_MOST_DRAWN = 20_000  # operations; the last line of a cell should not keep its user waiting


def result_html(result: Result) -> str:
    """Return the summary and the chart. Notebooks strip styles and scripts, so this needs neither."""
    left = 'style="text-align: left"'
    facts = [*Summary(result).facts, ("Method", f"{result.method}, {result.seconds:.3g} s")]
    rows = "".join(f"<tr><th {left}>{_text(label)}</th><td {left}>{_text(text)}</td></tr>" for label, text in facts)
    title = f"<p><b>{_text(result.instance.name or 'Plan')}</b>: {_text(size_text(result.instance))}</p>"
    return f"<div>{title}<table>{rows}</table>{_chart(result)}</div>"


def _text(text: str) -> str:
    return escape(printable(text))


def _chart(result: Result) -> str:
    if len(result.schedule) > _MOST_DRAWN:
        return "<p>The plan is large; <code>cellsched.plot_gantt(result.schedule)</code> draws it.</p>"
    from cellsched.report.gantt import chart_bytes

    picture = base64.b64encode(chart_bytes(result, "png")).decode()
    return f'<img alt="Gantt chart" style="max-width: 100%" src="data:image/png;base64,{picture}">'
