"""The answer to "what if" as one HTML file that needs no network."""

import jinja2

from cellsched.planning.what_if import WhatIf
from cellsched.report.summary import size_text
from cellsched.report.what_if import facts_of, table_of

_MOST_NAMES = 40


def what_if_page(answer: WhatIf) -> str:
    loader = jinja2.PackageLoader("cellsched.report", "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    headings, rows = table_of(answer, _MOST_NAMES)
    largest = max((trial.gain for trial in answer.trials), default=0.0)
    bars = [round(100 * trial.gain / largest, 1) if trial.gain > 0 else 0 for trial in answer.trials]
    return environment.get_template("what_if.html").render(
        name=answer.base.instance.name or "Cell",
        size=size_text(answer.base.instance),
        facts=facts_of(answer),
        headings=headings,
        rows=list(zip(rows, bars, strict=True)),
        remarks=answer.remarks,
    )
