"""The dispatch lists by machine, person and shift, and the travellers, as tables of text."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

from cellsched.app.present import present_shift
from cellsched.model.result import Result
from cellsched.report import wording
from cellsched.report.dispatch import Dispatch, Line, Section, WorkList
from cellsched.report.travellers import HEADINGS, Traveller, travellers

By = Literal["machine", "setter", "shift", "order"]
Table = dict[str, Any]
_ALL_ORDERS = ""
_MOST_COLUMNS = 9  # that fit a page; beyond them, the planner's own columns go below each line


class Lists:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._shop = result.instance.shop
        self._dispatch = Dispatch(result)
        self._carried = {heading for job in result.instance.jobs for heading in job.notes}
        self._machines = [own for own in self._dispatch.lists if own.kind in ("machine", "outside")]
        shared = [own for own in self._dispatch.lists if own.is_setter]
        crew = result.plan.workers
        self._people = shared or [_setups_of(crew[own.name], own) for own in self._machines if own.name in crew]
        self._people += [own for own in self._dispatch.lists if own.kind == "resource"]

    def view(self, by: By, wanted: str, most: int | None) -> dict[str, Any]:
        """Return the choices, and about `most` lines of the wanted one, or else of the present shift or the first."""
        instance = self._result.instance
        choices = {
            "shift": self._dispatch.shifts,
            "machine": [own.name for own in self._machines],
            "setter": [own.name for own in self._people],
            "order": [_ALL_ORDERS, *sorted(instance.job_index)] if instance.has_routes else [],
        }
        by = by if choices[by] else "machine"
        chosen = next((name for name in (wanted, present_shift(self._result)) if name in choices[by]), choices[by][0])
        tables = []
        n_lines = 0
        n_shown = 0
        for size, part in self._parts(by, chosen):
            n_lines += size
            room = size if most is None else min(size, most - n_shown)
            if room > 0:
                tables.append(_traveller_table(part) if isinstance(part, Traveller) else self._table(*part, room))
                n_shown += len(tables[-1]["rows"])
        subtitle = f"Traveller, {instance.name}" if by == "order" else self._dispatch.subtitle
        view = {"by": by, "choices": choices, "chosen": chosen, "subtitle": subtitle}
        return view | {"tables": tables, "leftOut": n_lines - n_shown}

    @cached_property
    def _travellers(self) -> list[Traveller]:
        return travellers(self._result)

    def _parts(self, by: By, chosen: str) -> Iterator[tuple[int, Traveller | tuple[WorkList, Section]]]:
        """Yield what makes each table, after the number of its lines."""
        if by == "order":
            yield from ((len(own.stages), own) for own in self._travellers if chosen in (own.job, _ALL_ORDERS))
            return
        for own in {"machine": self._machines, "setter": self._people, "shift": self._dispatch.lists}[by]:
            for section in own.sections:
                if chosen == (section.shift if by == "shift" else own.name):
                    yield len(section.lines), (own, section)

    def _table(self, own: WorkList, section: Section, most: int) -> Table:
        lines = section.lines[:most]
        columns = self._own_columns(own, section, lines)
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
        headings = [*columns, *headings[:n_columns], "Remark"]
        return {"title": own.title, "shift": section.shift, "headings": headings, "rows": rows, "blanks": ["Done"]}

    def _own_columns(self, own: WorkList, section: Section, lines: list[Line]) -> dict[str, list[str]]:
        words = wording.words_of(self._shop)
        columns = {
            "Start": [self._dispatch.when(line.start, section, line.start == line.end) for line in lines],
            "End": [self._dispatch.when(line.end, section) for line in lines],
        }
        if own.is_setter:
            columns["Machine"] = [line.machine for line in lines]
            columns["For"] = [line.purpose for line in lines]
            columns[f"From {words.group}"] = [line.source for line in lines]
            columns[f"To {words.group}"] = [line.group for line in lines]
        else:
            columns[words.group.capitalize()] = [line.group for line in lines]
            columns[words.job.capitalize()] = [line.task for line in lines]
            if self._dispatch.has_quantities:
                columns["Quantity"] = [wording.number(line.quantity) if line.quantity else "" for line in lines]
        times = (round(line.time, 1) if line.time >= 10 else line.time for line in lines)
        return columns | {"Time": [wording.duration(time, self._shop) for time in times]}


def _traveller_table(traveller: Traveller) -> Table:
    facts = [f"{heading}: {text}" for heading, text in traveller.facts.items()]
    return {
        "title": traveller.job,
        "shift": traveller.warning,
        "facts": " · ".join(facts),
        "headings": HEADINGS,
        "rows": [{"cells": stage} for stage in traveller.stages],
        "blanks": ["Pieces", "Signed"],
    }


def _setups_of(worker: str, machine: WorkList) -> WorkList:
    """In a fixed crew, a setter's list is their machine's setups."""
    parts = (part._replace(lines=[line for line in part.lines if line.kind == "setup"]) for part in machine.sections)
    return WorkList(worker, f"{worker}: setups", "setter", [part for part in parts if part.lines])
