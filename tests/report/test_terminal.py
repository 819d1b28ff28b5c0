import io
import os
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from rich.console import Console
from rich.text import Text

from cellsched.cli import terminal
from cellsched.model.result import Progress

EXAMPLE = Path(__file__).parents[2] / "examples" / "gear-cell.json"


@pytest.fixture
def doubtful(shop_result):
    notes = {
        "warnings": ("sheet Holidays is not used",),
        "reading": ("Qty is Quantity",),
        "reading_in_brief": "in minutes",
    }
    return shop_result.instance.replace(shop=replace(shop_result.instance.shop, **notes))


def test_check_states_the_goal_the_rules_the_reading_and_the_warnings(doubtful, capsys):
    terminal.print_instance(doubtful)
    shown = capsys.readouterr().out
    for part in ("on time", "setters are shared", "room for 0 before Mill", "Qty is Quantity", "Holidays is not used"):
        assert part in shown
    assert "No faults found" not in shown


def test_the_brief_reading_and_all_warnings_are_plain_lines_on_stderr(doubtful, capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        terminal.warn_about(doubtful)
        for _ in range(2):
            warnings.warn("no font", stacklevel=1)
    assert capsys.readouterr() == ("", "read: in minutes\nwarning: sheet Holidays is not used\nwarning: no font\n")


@pytest.mark.parametrize(("value", "bound", "has_gap"), [(0, 0, False), (100, 1, False), (100, 80, True)])
def test_progress_shows_a_gap_only_if_it_says_something(value, bound, has_gap):
    assert ("gap" in terminal._progress_text(Progress(1, 1, value, bound), "tardiness")) == has_gap


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize(("redirection", "cause"), [(">&-", "it is closed"), (">/dev/full", "No space left")])
def test_an_unwritable_output_is_an_error_line(redirection, cause):
    command = ["sh", "-c", f'"$0" -m cellsched check "$1" {redirection}', sys.executable, EXAMPLE]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert run.stderr.startswith(f"error: standard output cannot be written: {cause}")


@pytest.mark.parametrize("is_classic", [True, False])
def test_only_rich_itself_writes_to_the_classic_windows_console(is_classic, monkeypatch):
    class Terminal(Console):
        def __init__(self, **options):
            super().__init__(
                **{"legacy_windows": is_classic, "force_terminal": True, "color_system": "standard"} | options
            )

    written = []
    monkeypatch.setattr(terminal, "Console", Terminal)
    monkeypatch.setattr(terminal, "print_bytes", written.append)
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    terminal.print_lines([Text("Plan", "bold")])
    assert (written, "Plan" in sys.stdout.getvalue()) == (
        ([], True) if is_classic else ([b"\x1b[1mPlan\x1b[0m\n"], False)
    )
