"""The commands that work on input files: check, convert and template."""

from pathlib import Path
from typing import Annotated

import typer

import cellsched
from cellsched.cli import options, terminal
from cellsched.formats.files import check_writable, write_atomically
from cellsched.formats.writing import check_output
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance


def check(
    instance: options.InstancePath,
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
) -> None:
    """List every fault of a file, or sum it up if it has none."""
    from cellsched.methods.crews import nearest_crew

    cell = options.instance_at(instance, format, objective, changes, choice)
    terminal.warn_about(cell, with_reading=False)
    nearest_crew(cell, {})
    terminal.print_instance(cell)


def convert(
    instance: options.InstancePath,
    out: Annotated[Path, typer.Argument(help="A .json or .xlsx file, or .lp or .mps for the MILP.")],
    format: options.Format = None,
    objective: options.Objective = None,
    changes: options.Changes = None,
    choice: options.Choice = None,
) -> None:
    """Write an instance in another format, or export its MILP."""
    check_output(out, Instance, [instance])
    cell = options.instance_at(instance, format, objective, changes, choice)
    terminal.warn_about(cell)
    terminal.report_written(out, cellsched.write(cell, out))


def template(
    out: Annotated[Path, typer.Argument(metavar="OUT.xlsx", help="The workbook to create.")],
    line: Annotated[bool, typer.Option("--line", help="A line, with a column of times for each machine.")] = False,
) -> None:
    """Write a filled example workbook to start from: a shop with routings, or a line."""
    from cellsched.formats.workbook.template import template_workbook

    if out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: the template is a workbook; expected a name that ends in .xlsx")
    check_writable(out)
    if out.exists():
        raise InputError(f"{out}: this file exists, and may hold your data; choose another name")
    terminal.report_written(out, write_atomically(out, template_workbook(line)))
