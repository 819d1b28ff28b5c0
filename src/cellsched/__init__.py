"""Plans a manufacturing cell: the order of the families, the order of their jobs, and who sets up which machine."""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cellsched.model import hooks as _hooks

if TYPE_CHECKING:
    from cellsched._core import Chromosome
    from cellsched.formats.reading import read, read_plan
    from cellsched.formats.writing import write
    from cellsched.methods.custom import Budget
    from cellsched.methods.ea import EA
    from cellsched.methods.evaluator import Evaluator
    from cellsched.methods.gsa import GSA
    from cellsched.methods.milp import MILP
    from cellsched.methods.pso import PSO
    from cellsched.model.errors import InputError, NoPlanError, Question, QuestionError, Reading
    from cellsched.model.instance import Instance
    from cellsched.model.operations import Operation
    from cellsched.model.parts import Group, Job, Worker
    from cellsched.model.plan import Batch, Plan
    from cellsched.model.resource import Resource
    from cellsched.model.result import Progress, Result
    from cellsched.model.schedule import Schedule
    from cellsched.model.shop import Shop
    from cellsched.model.step import Step
    from cellsched.model.wear import Wear
    from cellsched.planning.evaluate import evaluate
    from cellsched.planning.replan import replan
    from cellsched.planning.solve import solve
    from cellsched.planning.what_if import Trial, WhatIf, what_if
    from cellsched.report.gantt import plot_gantt
    from cellsched.study.benchmark import paper_instance, paper_instance_names
    from cellsched.study.generating import generate
    from cellsched.study.running import run_study

__version__ = "0.3.0"

__all__ = [
    "EA", "GSA", "MILP", "PSO", "Batch", "Budget", "Chromosome", "Evaluator", "Group", "InputError", "Instance",
    "Job", "NoPlanError", "Operation", "Plan", "Progress", "Question", "QuestionError", "Reading", "Resource",
    "Result", "Schedule", "Shop", "Step", "Trial", "Wear", "WhatIf", "Worker",
    "evaluate", "generate", "paper_instance", "paper_instance_names", "plot_gantt", "read", "read_plan", "replan",
    "run_study", "solve", "what_if", "write",
]  # fmt: skip

# Names are imported on first use, so that a command pays only for what it needs.
_NAMES_IN = {
    "_core": "Chromosome",
    "formats.reading": "read read_plan",
    "formats.writing": "write",
    "methods.custom": "Budget",
    "methods.ea": "EA",
    "methods.evaluator": "Evaluator",
    "methods.gsa": "GSA",
    "methods.milp": "MILP",
    "methods.pso": "PSO",
    "model.errors": "InputError NoPlanError Question QuestionError Reading",
    "model.instance": "Instance",
    "model.parts": "Group Job Worker",
    "model.plan": "Batch Plan",
    "model.resource": "Resource",
    "model.result": "Progress Result",
    "model.operations": "Operation",
    "model.schedule": "Schedule",
    "model.shop": "Shop",
    "model.step": "Step",
    "model.wear": "Wear",
    "planning.evaluate": "evaluate",
    "planning.replan": "replan",
    "planning.solve": "solve",
    "planning.what_if": "Trial WhatIf what_if",
    "report.gantt": "plot_gantt",
    "study.benchmark": "paper_instance paper_instance_names",
    "study.generating": "generate",
    "study.running": "run_study",
}


def _load(name: str) -> Any:
    for module, names in _NAMES_IN.items():
        if name in names.split():
            globals()[name] = getattr(importlib.import_module(f"cellsched.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'cellsched' has no attribute {name!r}")


def _later(module: str, name: str) -> Any:
    """Return a function that imports its module when it is first called."""
    return lambda *arguments: getattr(importlib.import_module(f"cellsched.{module}"), name)(*arguments)


_hooks.result_html = _later("report.notebook", "result_html")
_hooks.reduced = _later("formats.pickles", "reduced")
_hooks.migrate = _later("formats.pickles", "migrate")
_hooks.stand_in = _later("formats.pickles", "stand_in")
# Pickles of release 0.1.0 look for a module that is gone.
sys.modules["cellsched.packing"] = ModuleType("cellsched.packing")
_hooks.keep_for_pickles(vars(sys.modules["cellsched.packing"]), "Packed")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # type checkers would accept any name otherwise
    __getattr__ = _load
