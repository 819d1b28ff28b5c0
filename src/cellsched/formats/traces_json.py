"""The key `traces` of a plan."""

from dataclasses import fields
from typing import Any

from cellsched.formats.json_text import has_keys
from cellsched.formats.timebase_json import typed
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults
from cellsched.model.limits import MAX_SETUPS_DONE
from cellsched.model.traces import Traces

_KEYS = [field.name for field in fields(Traces)]


def traces_entry(traces: Traces) -> dict[str, Any]:
    """Return all that is not empty."""
    return {key: value for key in _KEYS if (value := getattr(traces, key))}


def traces_from(entry: Any) -> Traces:
    """Return the traces in a parsed entry, or raise InputError."""
    faults = Faults()
    has_keys(entry, "traces", (), _KEYS, faults)
    faults.raise_if_any()
    traces: Traces = typed(entry, Traces, "traces")
    work = [time for own in traces.work.values() for run in own for time in run]
    if not all(time in TIME for time in (traces.until, *traces.serviced.values(), *work)):
        faults.add(f"traces: each time must be {TIME}")
    counts = (*traces.setups_by_worker.values(), *traces.setups_by_machine.values())
    if not all(0 <= count <= MAX_SETUPS_DONE for count in counts):
        faults.add(f"traces: each count of setups must be from 0 to {MAX_SETUPS_DONE:,.0f}")
    faults.raise_if_any()
    return traces
