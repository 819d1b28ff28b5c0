"""The paper's mixed-integer model, solved by HiGHS or exported."""

import contextlib
import math
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cellsched._core import ChromosomeEncoding, Problem
from cellsched.kernels.common._kernel import Clock
from cellsched.methods.makespan_engine import first_makespan
from cellsched.methods.method import Method, setting
from cellsched.methods.milp_model import FEATURES, Model
from cellsched.methods.registry import require_support
from cellsched.methods.run import Run
from cellsched.model.checks import SHARE
from cellsched.model.errors import InputError, require_extra
from cellsched.model.instance import Instance
from cellsched.timing.packing import pack

_TOLERANCE = 1e-6
_FEASIBILITY = 1e-7  # by how much HiGHS may miss a row
_SCALED_MAKESPAN = 1024  # HiGHS's tolerances are absolute, so every instance is brought to one scale


@dataclass(frozen=True, kw_only=True)
class MILP(Method):
    """The paper's constraints (1) to (16) on HiGHS, which the `milp` extra installs.

    It also states release dates and every objective, but no other rule, and `first` only on the paper's problem.
    An iteration, and an evaluation, is a node of its search tree. A plan is "optimal" only if its value, worked
    out anew, is within 1e-6 of HiGHS's bound. If HiGHS finds no plan in time, the result is the order as listed.

    Parameters
    ----------
    gap
        Stop at this relative gap. HiGHS's own default, 1e-4, would prove nothing.
    presolve
        Whether HiGHS simplifies the model first.
    """

    _name = "milp"
    features = frozenset(FEATURES)
    _has_own_bound = True

    gap: float = setting(0.0, SHARE)
    presolve: bool = setting(True, (True, False))

    def _solve(self, run: Run) -> None:
        require_extra("highspy", "the MILP", "milp")
        run.tolerance = _TOLERANCE
        rules = run.problem.packed.rules
        if rules.stage.any():
            keys = " and ".join(sorted(rules.features))
            raise InputError(f"method milp cannot model first or rush orders together with {keys}; the others can")
        known, limit = _known_value_and_limit(run.problem, run.budget.clock, run.value)
        scale = 2.0 ** min(round(math.log2(_SCALED_MAKESPAN) - math.log2(limit)), 1000) if limit else 1.0
        model = Model(run.problem, limit, scale, weight_unit=float(rules.terms[:, 1].max()) or 1.0)
        # The paper's makespan is of the size of the limit. Another value can be so far below it that it drowns in
        # what HiGHS lets each job's end be off by.
        doubt = 0.0 if run.problem.is_plain else _FEASIBILITY * run.problem.n_jobs
        nodes = min([2**31 - 1, *(count for count in run.budget.share(0, 1) if count is not None)])
        options = {
            "mip_rel_gap": float(self.gap), "mip_abs_gap": 0.0, "mip_feasibility_tolerance": _FEASIBILITY,
            "presolve": "on" if self.presolve else "off", "mip_max_nodes": nodes, "threads": run.threads,
            "random_seed": run.seed % 2**31,
        }  # fmt: skip
        start = model.binaries(run.best) if run.best is not None else None
        counted = 0
        with contextlib.closing(_messages((model.arrays(), options, start), run.budget.clock)) as messages:
            for solution, bound, n_nodes in messages:
                new = max(0, min(n_nodes, nodes) - counted)
                run.budget.iterations += new
                run.budget.evaluations += new
                counted += new
                if solution is not None:
                    run.offer(model.genes(solution))
                # A bound above a plan that exists is HiGHS's numerical failure, and proves nothing.
                proven = _rounded_up(run.problem, (bound - doubt) / model.value_scale)
                if proven <= min(known, run.value) * (1 + _TOLERANCE):
                    run.lower_bound = max(run.lower_bound, min(proven, known, run.value))
                run.report()


def _known_value_and_limit(problem: Problem, clock: Clock, at_hand: float = math.inf) -> tuple[float, float]:
    """Return a value that some plan reaches, or infinity, and a time by which an optimal plan ends."""
    if problem.is_plain:
        known = min(at_hand, first_makespan(problem, clock))
        return known, min(2 * known, problem.horizon)
    rules, encoding = problem.packed.rules, ChromosomeEncoding(problem)
    listed = encoding.price(encoding.listed())
    known, limit = at_hand if listed.broken else min(at_hand, listed.value), problem.horizon
    if "objective" not in rules.features:
        plain = Problem(problem.packed._replace(rules=rules._replace(features=frozenset())))
        limit = min(limit, 2 * first_makespan(plain, clock))
    # Releases delay a plan by no more than the last of them.
    return known, limit + float(rules.ready.max())


def _rounded_up(problem: Problem, bound: float) -> float:
    """Return the next whole number if every plan's value is one. The paper's problem keeps HiGHS's own bound."""
    if problem.is_plain or not problem.is_whole:
        return bound
    return max(bound, float(np.ceil(bound * (1 - _TOLERANCE))))


def _messages(task: object, clock: Clock) -> Any:
    """Yield HiGHS's reports until it is done or the time is up."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs.py"))]
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0,
        start_new_session=True,
    ) as process:  # fmt: skip
        relay = threading.Thread(target=_relay, args=(process, task, inbox))
        relay.start()
        try:
            yield from _until_finished(inbox, clock)
        finally:
            process.kill()
            relay.join()


def _until_finished(inbox: queue.SimpleQueue[Any], clock: Clock) -> Iterator[list[Any]]:
    finished = False
    while not (finished or clock.expired):
        with contextlib.suppress(queue.Empty):
            if (message := inbox.get(timeout=max(0.0, min(0.05, clock.limit - clock.seconds)))) is None:
                raise InputError("HiGHS ended without an answer, perhaps for lack of memory; try the method auto")
            *report, finished = message
            yield report


def _relay(process: subprocess.Popen[bytes], task: object, inbox: queue.SimpleQueue[Any]) -> None:
    assert process.stdin and process.stdout  # noqa: PT018
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        with open(process.stdin.fileno(), "wb", closefd=False) as requests:
            pickle.dump(task, requests)
        with open(process.stdout.fileno(), "rb", closefd=False) as replies:
            while True:
                inbox.put(pickle.load(replies))
    inbox.put(None)


def model_file(instance: Instance, extension: str) -> bytes:
    """Return the model as an .lp or .mps file, in the instance's own unit of time."""
    require_extra("highspy", "exporting the MILP", "milp")
    from cellsched.methods.highs import loaded

    require_support(MILP(), instance.features)
    problem = Problem(pack(instance))
    model = Model(problem, _known_value_and_limit(problem, Clock())[1])
    try:
        highs = loaded(model.arrays())
    except OverflowError as error:
        raise InputError(f"{error}; give the times in a larger unit") from None
    for index, name in enumerate(model.column_names()):
        highs.passColName(index, name)
    for index, name in enumerate(model.row_names()):
        highs.passRowName(index, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{extension}")
        data = b"" if highs.writeModel(str(path)).name == "kError" else path.read_bytes()
    # HiGHS does not notice a full disk.
    if not data.rstrip().lower().endswith((b"end", b"endata")):
        raise InputError(f"HiGHS could not write the model in {tempfile.gettempdir()}")
    return data
