"""The answer to "what if" as the page's ranked table, with the plan of each lever."""

from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.app.entry import Entry
from cellsched.planning.what_if import WhatIf
from cellsched.report.what_if import facts_of, table_of

_MOST_NAMES = 6


class Trials(NamedTuple):
    start: Entry  # the plan that they were measured from
    base: Entry  # the best plan for the cell as it is
    entries: dict[str, Entry]
    view: dict[str, Any]


def trials_of(answer: WhatIf, start: Entry, running: str) -> Trials:
    base = replace(start.followed_by(answer.base, "searched again", running), kind="offer", compared_with=start.id)
    entries = [
        Entry("trial", start.instance, trial.result, f"What if: {trial.description}", start.goal, compared_with=base.id)
        for trial in answer.trials
    ]
    headings, rows = table_of(answer, _MOST_NAMES)
    largest = max((trial.gain for trial in answer.trials), default=0.0)
    view = {
        "base": base.id,
        "from": start.id,
        "facts": facts_of(answer),
        "remarks": answer.remarks,
        "headings": {column: text for column, text in headings._asdict().items() if text},
        "rows": [
            {
                "cells": row._asdict(),
                "bar": trial.gain / largest if trial.gain > 0 else 0,
                "isClear": trial.gain > 0 and not trial.within_noise,
                "plan": entry.id,
            }
            for trial, row, entry in zip(answer.trials, rows, entries, strict=True)
        ],
    }
    return Trials(start, base, {entry.id: entry for entry in (base, *entries)}, view)
