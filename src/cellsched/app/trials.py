"""The answer to "what if" as the page's ranked table."""

from collections.abc import Callable
from typing import Any

from cellsched.model.result import Result
from cellsched.planning.what_if import WhatIf
from cellsched.report.what_if import facts_of, table_of

_MOST_NAMES = 6


def trial_rows(answer: WhatIf, add_draft: Callable[[Result, str], str]) -> dict[str, Any]:
    """`add_draft` puts a trial's plan on the desk, and returns its name there."""
    headings, rows = table_of(answer, _MOST_NAMES)
    largest = max((trial.gain for trial in answer.trials), default=0.0)
    return {
        "facts": facts_of(answer),
        "remarks": answer.remarks,
        "headings": {column: text for column, text in headings._asdict().items() if text},
        "rows": [
            {
                "cells": row._asdict(),
                "bar": trial.gain / largest if trial.gain > 0 else 0,
                "isClear": trial.gain > 0 and not trial.within_noise,
                "plan": add_draft(trial.result, trial.description),
            }
            for trial, row in zip(answer.trials, rows, strict=True)
        ],
    }
