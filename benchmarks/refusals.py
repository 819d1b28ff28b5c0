"""What input past a limit costs to refuse. Linux only."""

import json
import tempfile
import zipfile
from argparse import Namespace
from pathlib import Path

import xlsxwriter

from harness import main, measured, verdict

SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)


def files(_: Namespace) -> None:
    (FOLDER / "jobs.txt").write_text("2000000000 20\n1 2 3\n")
    (FOLDER / "nested.json").write_text("[" * 5_000_000)
    with (FOLDER / "huge.json").open("wb") as file:
        file.truncate(2**31)
    with xlsxwriter.Workbook(FOLDER / "stray.xlsx") as book:
        book.add_worksheet("Machines").write("XFD1048576", 1)
    archive = zipfile.ZipFile(FOLDER / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w", force_zip64=True) as part:
        for _number in range(2048):
            part.write(bytes(2**20))
    jobs = [{"name": f"J{number}", "times": [1]} for number in range(1_000_000)]
    (FOLDER / "jobs.json").write_text(
        json.dumps({"format": "cellsched-instance/1", "machines": ["M"], "groups": [{"name": "G", "jobs": jobs}]})
    )
    for name in ("jobs.txt", "jobs.json", "nested.json", "huge.json", "stray.xlsx", "bomb.xlsx"):
        status, output, seconds, megabytes = measured(
            "-m", "cellsched", "check", FOLDER / name, address_space=300 * 10**6
        )
        verdict(
            f"{name}: {seconds:.2f} s, {megabytes:.0f} MB: {output[-70:]}",
            status == 2 and "limit" in output and seconds < 1,
        )


if __name__ == "__main__":
    main(__doc__, files, needs_data=False)
