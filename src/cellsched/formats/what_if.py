"""Writes the answer to "what if" as JSON, CSV, a workbook or a page."""

import textwrap
from typing import Any

from cellsched.formats.json_text import layout
from cellsched.formats.plan_json import plan_entry
from cellsched.formats.schedule_csv import csv_bytes
from cellsched.model.result import Result
from cellsched.planning.what_if import WhatIf
from cellsched.planning.what_if.lever import late_jobs

FORMAT = "cellsched-what-if/1"
_MOST_NAMES_IN_A_CELL = 60
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # points


def what_if_bytes(answer: WhatIf, extension: str) -> bytes:
    if extension == ".html":
        from cellsched.report.what_if_page import what_if_page

        return what_if_page(answer).encode()
    return {".json": _json, ".csv": _csv, ".xlsx": _workbook}[extension](answer)


def _json(answer: WhatIf) -> bytes:
    def outcome(result: Result) -> dict[str, Any]:
        figures = {"makespan": result.makespan, "status": result.status, "late": late_jobs(result)}
        return figures | {"plan": plan_entry(result.plan)}

    base = answer.base
    trials = [
        {"description": trial.description, "kind": trial.kind, "edit": trial.edit, "value": trial.value}
        | {"gain": trial.gain, "within_noise": trial.within_noise, "saved": trial.saved, "newly_late": trial.newly_late}
        | outcome(trial.result)
        for trial in answer.trials
    ]
    document = {
        "format": FORMAT,
        "instance": base.instance.name,
        "objective": base.objective,
        "by_end": answer.by_end,
        "noise": answer.noise,
        "interrupted": answer.interrupted,
        "remarks": answer.remarks,
        "base": {"value": base.value, "lower_bound": base.lower_bound} | outcome(base),
        "trials": trials,
    }
    return layout(document).encode()


def _csv(answer: WhatIf) -> bytes:
    base = answer.base
    rows: list[list[object]] = [
        ["rank", "description", "kind", "value", "gain", "within_noise", "late", "saved", "newly_late", "edit"],
        [0, "The cell as it is", "base", base.value, 0, "", len(late_jobs(base)), "", "", ""],
    ]
    for rank, trial in enumerate(answer.trials, 1):
        figures = [trial.value, trial.gain, "yes" if trial.within_noise else "no", len(late_jobs(trial.result))]
        names = ["; ".join(trial.saved), "; ".join(trial.newly_late)]
        rows.append([rank, trial.description, trial.kind, *figures, *names, trial.edit])
    return csv_bytes(rows)


def _workbook(answer: WhatIf) -> bytes:
    from cellsched.formats.workbook.output import Column, Output, width_for
    from cellsched.report.what_if import facts_of, share_of, table_of
    from cellsched.report.wording import printable, unit

    base, output = answer.base, Output()
    sheet = output.sheet("What if", landscape=True)
    title = printable(f"What if: {base.instance.name or 'cell'}")
    output.put(sheet, 0, 0, title, output.style(bold=True, font_size=14))
    lines = [*(f"{label}: {text}" for label, text in facts_of(answer)), *answer.remarks]
    for number, line in enumerate(lines, 1):
        output.put(sheet, number, 0, printable(line))

    headings, texts = table_of(answer, _MOST_NAMES_IN_A_CELL)
    in_time = f" ({unit(base.instance.shop)})" if base.instance.shop.time_unit else ""
    in_unit = "" if base.objective == "late-jobs" else in_time
    in_gain_unit = in_time if answer.by_end else in_unit
    amount = "#,##0.00" if (base.value or base.makespan) < 100 else "#,##0"
    numbers: dict[str, tuple[Column, list[Any]]] = {
        "rank": (Column("#", 5, "0"), list(range(1, len(texts) + 1))),
        "gain": (Column(headings.gain + in_gain_unit, 13, amount), [trial.gain for trial in answer.trials]),
        "share": (Column("Share", 9, "0.0%"), [share_of(trial, answer) for trial in answer.trials]),
        "value": (Column(headings.value + in_unit, 21, amount), [trial.value for trial in answer.trials]),
        "late": (Column("Late", 7, "0"), [len(late_jobs(trial.result)) for trial in answer.trials]),
    }
    columns = []
    for key, heading in headings._asdict().items():
        if heading:
            cells = [printable(getattr(row, key)) for row in texts]
            columns.append(numbers.get(key) or (Column(heading, width_for([heading, *cells])), cells))
    top, rows = len(lines) + 2, list(zip(*(cells for _, cells in columns), strict=True))
    output.table(sheet, top, [column for column, _ in columns], rows, ruled=True)
    # Long descriptions and lists of names wrap, as the next cell would hide them.
    wrapped = output.style(text_wrap=True, align="left", indent=1, bottom=1, bottom_color="#C8CED6")
    for number, row in enumerate(rows, top + 1):
        n_lines = 1
        for index, ((column, _), cell) in enumerate(zip(columns, row, strict=True)):
            if isinstance(cell, str) and len(cell) >= column.width:
                output.put(sheet, number, index, cell, wrapped)
                n_lines = max(n_lines, len(textwrap.wrap(cell, int(column.width) - 4)))
        sheet.set_row(number, min(_LINE_HEIGHT * n_lines, _TALLEST_ROW))
    sheet.set_row(top, 2 * _LINE_HEIGHT)
    return output.finished()
