"""The fixed draw of the paper's 324 instances, which ships with the package."""

import csv
import functools
import json
import lzma
from importlib import resources

from cellsched.formats.instance_json import instance_from
from cellsched.model.errors import InputError, shown, suggestion
from cellsched.model.instance import Instance

_DATA = resources.files("cellsched.study") / "data"


def paper_instance_names() -> list[str]:
    """Return the names of the fixed draw, such as "m6-g3-j2-s2-l90-a".

    A name gives the machines, the levels of groups, jobs and setups, the learning rate and the replicate.
    """
    return list(_draw())


def paper_instance(name: str) -> Instance:
    """Return an instance of the fixed draw by its name."""
    if not isinstance(name, str) or name not in _draw():
        raise InputError(f"the paper's benchmark has no instance {shown(name)}{suggestion(name, _draw())}")
    return instance_from(json.loads(_draw()[name]))


def proven_optimum(instance: Instance) -> float | None:
    """Return the optimum, to six decimals, if this very instance is in the fixed draw. For the study's tables only."""
    return _optima()[instance.name] if instance.name in _draw() and instance == paper_instance(instance.name) else None


@functools.cache
def _draw() -> dict[str, str]:
    lines = lzma.decompress((_DATA / "paper.tsv.xz").read_bytes()).decode().splitlines()
    return dict(line.split("\t") for line in lines)


@functools.cache
def _optima() -> dict[str, float]:
    rows = csv.DictReader((_DATA / "optima.csv").read_text(encoding="utf-8").splitlines())
    return {row["instance"]: float(row["optimum"]) for row in rows}
