"""Runs HiGHS. As a script it is a process of its own, which can be ended at any moment; HiGHS itself cannot be.

It reads one pickled task on stdin, and writes pickled (solution or None, bound, nodes, finished) on stdout.
"""

import os
import pickle
import sys
import threading
import time
from typing import Any

import highspy
import numpy as np

_REPORT_INTERVAL = 0.05


def loaded(model: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    n_columns, is_binary = model["n_columns"], np.arange(model["n_columns"]) < model["n_binaries"]
    highs.addVars(n_columns, np.zeros(n_columns), np.where(is_binary, 1, np.inf))
    highs.changeColCost(n_columns - 1, 1)
    highs.changeColsIntegrality(n_columns, np.arange(n_columns, dtype=np.int32), is_binary.astype(np.uint8))
    rows = [model[key] for key in ("starts", "indices", "values")]
    if highs.addRows(len(model["lower"]), model["lower"], model["upper"], len(rows[1]), *rows).name == "kError":
        raise OverflowError("HiGHS takes no coefficient of 1e15 or more")
    return highs


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _serve() -> None:
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS prints a few messages whatever its options say
    model, options, start = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    highs, last_report = loaded(model), 0.0
    for key, value in options.items():
        if highs.setOptionValue(key, value).name == "kError":
            raise RuntimeError(f"HiGHS refused the option {key}")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def send(*message: object) -> None:
        pickle.dump(message, channel)
        channel.flush()

    def report_bound(event: Any) -> None:
        nonlocal last_report
        if time.monotonic() > last_report + _REPORT_INTERVAL:
            last_report = time.monotonic()
            send(None, event.data_out.mip_dual_bound, event.data_out.mip_node_count, False)

    highs.cbMipImprovingSolution += lambda event: send(np.array(event.data_out.mip_solution), -np.inf, 0, False)
    highs.cbMipInterrupt += report_bound
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name
    solution = np.array(highs.getSolution().col_value) if highs.getSolution().value_valid else None
    bounds = {"kInfeasible": np.inf, "kUnboundedOrInfeasible": np.inf}
    bounds |= dict.fromkeys(("kOptimal", "kSolutionLimit"), info.mip_dual_bound)
    send(solution, bounds.get(status, -np.inf), info.mip_node_count, True)


if __name__ == "__main__":
    _serve()
