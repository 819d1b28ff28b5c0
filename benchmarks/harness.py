"""What the benchmarks share: their arguments, the checker, and the prototype as a peer."""

import argparse
import csv
import importlib.util
import json
import platform
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from cellsched import Instance, Result
from cellsched.formats.instance_json import instance_text
from cellsched.formats.plan_json import plan_text
from cellsched.methods.builds import uses_avx2


def parser(description: str | None, data: bool = True) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    if data:
        arguments.add_argument("data", type=Path, help="the data folder; docs/benchmarks.md gives its layout")
        arguments.add_argument("--reference", type=Path, help="holds check_plan.py and prototype.py [DATA/../reference]")
    print(f"{platform.machine()}, Python {platform.python_version()}, AVX2: {uses_avx2()}", file=sys.stderr)
    return arguments


class Reference:
    """The independent plan checker and the speed baseline."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._folder: Path = arguments.reference or arguments.data.parent / "reference"

    def _module(self, name: str) -> ModuleType:
        if name not in sys.modules:
            spec = importlib.util.spec_from_file_location(name, self._folder / f"{name}.py")
            assert spec
            assert spec.loader
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        return sys.modules[name]

    def checked(self, result: Result) -> float:
        """Return the makespan as the checker recomputes it. Raises if the plan or its claims are wrong."""
        instance, plan = json.loads(instance_text(result.instance)), json.loads(plan_text(result))
        return float(self._module("check_plan").check(instance, plan))

    def prototype(self, instance: Instance, search: float, proof: float, seed: int) -> dict[str, Any]:
        n_groups, n_machines = len(instance.groups), len(instance.machines)
        defaults = {
            "learning_rate": 1,
            "workers": [{"name": f"W{number}", "setup_factor": 1} for number in range(n_machines)],
            "setups": np.zeros((n_groups, n_groups, n_machines)).tolist(),
            "initial_setups": np.zeros((n_groups, n_machines)).tolist(),
        }
        return dict(self._module("prototype").run(defaults | json.loads(instance_text(instance)), search, proof, seed))


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_optima(data: Path) -> dict[str, float]:
    return {row["instance"]: float(row["optimum"]) for row in rows_of(data / "paper_optima.csv")}


def verdict(claim: str, holds: bool) -> bool:
    print(f"{'met   ' if holds else 'MISSED'} {claim}")
    return holds
