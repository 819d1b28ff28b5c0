"""The part of a chart that a move changes, which is quick to make and to send. The whole chart follows it."""

from typing import Any

import numpy as np

from cellsched.app.comparison import Outcome
from cellsched.model.operations import Kind
from cellsched.report.chart_data import clock_breaks


def sketch_of(outcome: Outcome) -> dict[str, Any]:
    """Return the machines' work as columns, in the order of time, and each order's end."""
    result = outcome.result
    rows = result.schedule
    on_machines = np.flatnonzero((rows.kind == Kind.JOB) | (rows.kind == Kind.SETUP))
    order = on_machines[np.argsort(rows.start[on_machines], kind="stable")]
    columns = {name: rows.columns[name][order] for name in ("machine", "group", "job", "step", "start", "end")}
    columns["isSetup"] = rows.kind[order] == Kind.SETUP
    columns["isCommitted"] = order < rows.n_committed
    return {
        "makespan": rows.makespan,
        "breaks": clock_breaks(rows),
        "names": {"machine": rows.names.machines, "group": rows.names.groups, "job": rows.names.jobs},
        "columns": {name: column.tolist() for name, column in columns.items()},
        "sequence": result.plan.sequence,
        "ends": dict(result.job_ends),
        "late": list(outcome.delays),
    }
