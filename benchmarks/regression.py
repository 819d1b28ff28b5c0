"""This release against another one on equal work: regression.py --other PYTHON. They take turns, five times."""

import subprocess
import sys
from argparse import Namespace

from harness import main, verdict

_WORK = {
    "search": 'solve(paper_instance("m6-g3-j3-s2-l90-b"), "ig", iterations=40_000, threads=1).seconds',
    "EA": 'solve(paper_instance("m6-g3-j2-s2-l90-a"), "ea", evaluations=400_000, threads=1).seconds',
    "proofs": "sum(solve(paper_instance(name), threads=1).seconds for name in paper_instance_names()[2::5])",
}


def _seconds(python: str, code: str) -> float:
    return float(subprocess.check_output([python, "-c", f"from cellsched import *; print({code})"], text=True))


def speed(arguments: Namespace) -> None:
    for name, code in _WORK.items():
        pairs = [(_seconds(sys.executable, code), _seconds(arguments.other, code)) for _ in range(5)]
        ours, theirs = map(min, zip(*pairs, strict=True))
        verdict(f"{name}: {theirs / ours:.1%} of the other's speed (target 97 %)", theirs / ours >= 0.97)


if __name__ == "__main__":
    main(__doc__, speed, needs_data=False)
