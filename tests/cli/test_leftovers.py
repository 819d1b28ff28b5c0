"""What one long name, or a killed program, leaves behind."""

import os

import cellsched
from cells import run
from cellsched import Group, Instance, Job


def test_one_long_name_pads_no_other_row(tmp_path):
    cell = Instance(["Saw", "M" * 5000], [Group("Hubs", [Job("a", [1, 2])])])
    lines = run("solve", str(cellsched.write(cell, tmp_path / "cell.json"))).stdout.splitlines()
    (saw,) = (line for line in lines if line.startswith("Saw "))
    assert len(saw) < 120


def test_the_next_write_removes_the_temporary_file_of_a_killed_program(tmp_path):
    old, fresh, foreign = (
        tmp_path / name for name in (f".cellsched-{'a' * 12}.tmp", f".cellsched-{'b' * 12}.tmp", ".x.tmp")
    )
    for file in (old, fresh, foreign):
        file.touch()
    for file in (old, foreign):
        os.utime(file, (1e9, 1e9))
    written = cellsched.write(Instance.from_arrays([[1]]), tmp_path / "cell.json")
    assert set(tmp_path.iterdir()) == {fresh, foreign, written}
