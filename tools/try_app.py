"""Plans and accepts a workbook through the server of an installed app: try_app.py PYTHON WORKBOOK"""

import contextlib
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests"))


@contextlib.contextmanager
def opened_in_the_app(python: str, workbook: str) -> Iterator[Any]:
    """Yield a client that calls the server as its page does."""
    from app.conftest import Client

    command = [python, "-m", "cellsched", "app", workbook, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Client(re.findall(r"http://\S+", process.stdout.readline())[0])
        finally:
            process.terminate()


def main(python: str, workbook: str) -> None:
    source = ROOT / "src" / "cellsched"
    files = ["", *(file.name for file in (source / "app" / "static").glob("*.[cj]s*"))]
    files += (f"chart/{file.name}" for file in (source / "report" / "chart").glob("*.js"))
    with opened_in_the_app(python, workbook) as client:
        for file in files:
            assert client.send("GET", client.url.path + file)[0] == 200, file
        figure = client.call("show", plan=client.accept())["figures"][0]
    print(f"The app served {len(files)} files, and kept a plan: {figure['text']}")


if __name__ == "__main__":
    main(*sys.argv[1:])
