"""The dispatch lists by machine, setter and shift, as tables of text."""

from typing import Any, Literal

from cellsched.app.present import present_shift
from cellsched.model.result import Result
from cellsched.report import wording
from cellsched.report.dispatch import Dispatch, Line, WorkList

By = Literal["machine", "setter", "shift"]
_MOST_COLUMNS = 9  # that fit a page; beyond them, the planner's own columns go below each line


class Lists:
    def __init__(self, result: Result) -> None:
        self._result, self._dispatch, self._shop = result, Dispatch(result), result.instance.shop
        self._machines = [own for own in self._dispatch.lists if own.kind in ("machine", "outside")]
        self._carried = {heading for job in result.instance.jobs for heading in job.notes}
        shared = [own for own in self._dispatch.lists if own.is_setter]
        crew = result.plan.workers
        self._setters = shared or [_setups_of(crew[own.name], own) for own in self._machines if own.name in crew]
        self._setters += [own for own in self._dispatch.lists if own.kind == "resource"]

    def view(self, by: By, wanted: str, most: int | None) -> dict[str, Any]:
        """Return the choices, and at most `most` lines of the wanted one, or else of the present shift or the first."""
        choices = {
            "shift": self._dispatch.shifts,
            "machine": [own.name for own in self._machines],
            "setter": [own.name for own in self._setters],
        }
        by = by if choices[by] else "machine"
        chosen = next((name for name in (wanted, present_shift(self._result)) if name in choices[by]), choices[by][0])
        lists = {"machine": self._machines, "setter": self._setters, "shift": self._dispatch.lists}[by]
        parts = [
            (own, section)
            for own in lists
            for section in own.sections
            if chosen == (section.shift if by == "shift" else own.name)
        ]
        count = sum(len(section.lines) for _, section in parts)
        tables, room = [], most or count
        for own, section in parts:
            if room > 0:
                tables.append(self._table(own, section.shift, section.lines[:room]))
            room -= len(section.lines)
        view = {"by": by, "choices": choices, "chosen": chosen, "subtitle": self._dispatch.subtitle}
        return view | {"tables": tables, "leftOut": max(0, -room)}

    def _table(self, own: WorkList, shift: str, lines: list[Line]) -> dict[str, Any]:
        words = wording.words_of(self._shop)
        columns = {
            "Start": [self._when(line.start, line.start == line.end, shift) for line in lines],
            "End": [self._when(line.end, True, shift) for line in lines],
        }
        if own.is_setter:
            columns["Machine"] = [line.machine for line in lines]
            columns[f"From {words.group}"] = [line.source for line in lines]
            columns[f"To {words.group}"] = [line.group for line in lines]
        else:
            columns[words.group.capitalize()] = [line.group for line in lines]
            columns[words.job.capitalize()] = [line.task for line in lines]
            if self._dispatch.has_quantities:
                columns["Quantity"] = [wording.number(line.quantity) if line.quantity else "" for line in lines]
        times = (round(line.time, 1) if line.time >= 10 else line.time for line in lines)
        columns["Time"] = [wording.duration(time, self._shop) for time in times]
        headings = [] if own.is_setter else self._dispatch.headings
        n_columns = len(headings)
        if len(columns) + n_columns > _MOST_COLUMNS:
            n_columns -= len(self._carried.intersection(headings))
        rows = []
        for line, *cells in zip(lines, *columns.values(), strict=True):
            details = list(line.details) or [""] * len(headings)
            below = zip(headings[n_columns:], details[n_columns:], strict=False)
            rows.append(
                {
                    "kind": "late" if line.late_by else line.kind,
                    "order": line.task if line.kind == "order" else None,
                    "cells": [*cells, *details[:n_columns], line.remark],
                    "below": " · ".join(f"{heading}: {text}" for heading, text in below if text),
                }
            )
        return {
            "title": own.title,
            "shift": shift,
            "headings": [*columns, *headings[:n_columns], "Remark"],
            "rows": rows,
        }

    def _when(self, time: float, ending: bool, shift: str) -> str:
        """Without the date, if the table's heading has it."""
        text = wording.moment(time, self._shop, ending)
        if not self._shop.calendar:
            return text
        day, _, clock = text.rpartition(" ")
        return f"{day[:3]} {clock}" if shift.startswith(day) else wording.moment(time, self._shop, ending, briefly=True)


def _setups_of(worker: str, machine: WorkList) -> WorkList:
    """In a fixed crew, a setter's list is their machine's setups."""
    parts = (part._replace(lines=[line for line in part.lines if line.kind == "setup"]) for part in machine.sections)
    return WorkList(worker, f"{worker}: setups", "setter", [part for part in parts if part.lines])
