"""What users have stored or written against a release must go on working."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import pytest
import typer

import cellsched
from cells import run
from cellsched.cli.main import app

HERE = Path(__file__).parent


def signature_lines(name, function):
    for index, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        if not parameter.name.startswith("_"):
            yield f"{name}({place}: {parameter.name}{default})"


def members_of(kind):
    return [name for base in kind.__mro__ if base.__module__.startswith("cellsched") for name in vars(base)]


def surface():
    for name in cellsched.__all__:
        yield name
        thing = getattr(cellsched, name)
        if name not in ("Budget", "Chromosome", "Evaluator", "Result", "Schedule"):
            yield from signature_lines(name, thing)
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        members = [*members_of(thing), *fields, *inspect.get_annotations(thing)] if inspect.isclass(thing) else []
        yield from (f"{name}.{member}" for member in members if not member.startswith("_"))
    yield from signature_lines("Instance.from_arrays", cellsched.Instance.from_arrays)
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"cellsched {name} {flag}" for parameter in command.params for flag in parameter.opts)


def test_the_public_surface_is_the_pinned_one():
    assert set(surface()) == set((HERE / "surface.txt").read_text().splitlines())


@pytest.mark.parametrize("cell", ["cell.json", "cell.xlsx"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_stored_cells_and_plans_open_whole(cell, plan):
    instance, stored = cellsched.read(HERE / cell), cellsched.read_plan(HERE / plan)
    assert (len(instance.jobs), len(instance.shop.left_out), len(instance.shop.shifts)) == (18, 1, 10)
    assert (stored.now, stored.first, len(stored.committed) + len(stored.as_planned().rows)) == (150, ("A-4117",), 101)
    assert cellsched.evaluate(instance, stored).makespan == pytest.approx(643.3)
    assert cellsched.replan(instance, stored, 200).makespan == pytest.approx(643.3)


def test_a_stored_study_goes_on(tmp_path):
    shutil.copytree(HERE / "study", tmp_path / "study")
    done = run("study", tmp_path / "study", "--seeds", 2)
    assert "1 run to make" in done.stdout
    assert "2 runs, 0 failed" in done.stdout
