"""Finds the instances in a file, which may hold several, and the reader for each."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from cellsched.formats.benchmark_text import flow_shop, job_shop
from cellsched.formats.benchmark_text.fsdgs import fsdgs_instance
from cellsched.formats.benchmark_text.lines import Line, lines_of
from cellsched.formats.benchmark_text.wtsds import wtsds_instance
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance

FORMATS = ("fsdgs", "wtsds", *flow_shop.LAYOUTS, *job_shop.LAYOUTS)
_TITLE = re.compile(r"instance\s+(\S+)", re.I)  # OR-Library's
_HEADING = re.compile(r"\W*(?:number|nb)\.? of jobs\W+(?:number|nb)\.? of machines", re.I)  # Taillard's
_NUMBERS = re.compile(r"[\d\s.]+", re.ASCII)


def instances_in(
    text: str, name: str, format: str | None, answers: Mapping[str, str]
) -> dict[str, Callable[[], Instance]]:
    """Return what builds each instance, by its name. `answers` are the rows of NAME.names.csv."""
    lines = lines_of(text)
    opening = "\n".join(line.text[:100] for line in lines[:50])
    if format == "fsdgs" or (format is None and re.search(r"^families\b", opening, re.I | re.M)):
        return {name: partial(fsdgs_instance, lines, name)}
    if format == "wtsds" or (format is None and re.search(r"^(problem size|process times):", opening, re.I | re.M)):
        return {name: partial(wtsds_instance, lines, name)}
    parts = _titled_parts(lines) or _headed_parts(lines, name) or {name: lines}
    return {
        title: partial(flow_shop.flow_shop_instance, part, title if len(parts) > 1 else name, format, answers)
        for title, part in parts.items()
    }


def _cut(lines: Sequence[Line], opens_part: Callable[[str], object]) -> list[Sequence[Line]]:
    starts = [index for index, line in enumerate(lines) if opens_part(line.text)]
    return [lines[start:end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=False)]


def _titled_parts(lines: Sequence[Line]) -> dict[str, Sequence[Line]]:
    """OR-Library's files have a preface, and for each instance a title and a description, both free text."""
    cut = _cut(lines, _TITLE.fullmatch)
    preface = lines[: len(lines) - sum(map(len, cut))]
    if not cut or sum(bool(_NUMBERS.fullmatch(line.text)) for line in preface) > 1:
        return {}  # a title that follows the numbers is only a remark
    parts: dict[str, Sequence[Line]] = {}
    for part in cut:
        title = part[0].text.split()[1]
        if title in parts:
            raise InputError(f"line {part[0].number}: there is a second instance named {title}; rename one")
        first = next((index for index, line in enumerate(part) if _NUMBERS.fullmatch(line.text)), 0)
        parts[title] = part[first:]
    return parts


def _headed_parts(lines: Sequence[Line], name: str) -> dict[str, Sequence[Line]]:
    cut = _cut(lines, _HEADING.match)
    if len(cut) < 2:
        return {}
    # The first part keeps what stands before its heading, so that no number is passed over.
    cut[0] = lines[: len(lines) - sum(map(len, cut[1:]))]
    return {f"{name}-{number}": part for number, part in enumerate(cut, 1)}
