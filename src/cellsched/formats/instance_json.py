"""The format cellsched-instance/1."""

from datetime import datetime
from typing import Any

from cellsched.formats.json_text import check_format, has_keys, layout, plain
from cellsched.model.errors import Faults, shown
from cellsched.model.instance import Instance
from cellsched.model.parts import Group, Job, Worker
from cellsched.model.shop import Shop

FORMAT = "cellsched-instance/1"
_SETUP_KEYS = ("learning_rate", "learning_floor", "setups_done", "initial_setups", "setups")
_OPTIONS = ("name", "available_from", *_SETUP_KEYS)
_JOB_OPTIONS = ("quantity", "due", "notes")
_WORKER_OPTIONS = ("setup_factor", *_SETUP_KEYS)


def instance_from(data: Any, default_name: str = "") -> Instance:
    check_format(data, FORMAT)
    faults = Faults()
    if not has_keys(data, "", ("format", "machines", "groups"), (*_OPTIONS, "workers", "shop"), faults):
        faults.raise_if_any()
    shape_faults = Faults()  # faults after which the parts cannot be checked any further
    groups = [_group(entry, what, faults, shape_faults) for what, entry in _entries(data, "groups", "", shape_faults)]
    workers = [
        worker_from(entry, what, faults, shape_faults) for what, entry in _entries(data, "workers", "", shape_faults)
    ]
    options: dict[str, Any] = {"name": default_name} | {key: data[key] for key in _OPTIONS if key in data}
    with faults.collecting():
        shape_faults.raise_if_any()
        if data.get("shop") is not None:
            from cellsched.formats.shop_json import shop_from

            options["shop"] = shop_from(data["shop"], data["machines"])
        instance = Instance(data["machines"], groups, workers=workers, **options)
    faults.raise_if_any()
    return instance


def _entries(owner: dict[str, Any], key: str, place: str, faults: Faults) -> list[tuple[str, Any]]:
    """Return the entries of a list, each with the words that name it in a message."""
    entries = [] if owner.get(key) is None else owner[key]
    if not isinstance(entries, list):
        faults.add(f"{place}{key} is {shown(entries)}; expected a list")
        return []
    names = (entry.get("name") if isinstance(entry, dict) else None for entry in entries)
    return [
        (f"{key[:-1]} {name}" if isinstance(name, str) else f"{place}{key[:-1]} number {number}", entry)
        for number, (name, entry) in enumerate(zip(names, entries, strict=True), 1)
    ]


def _fields(
    entry: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...], faults: Faults, shape_faults: Faults
) -> dict[str, Any]:
    is_whole = isinstance(entry, dict) and all(key in entry for key in required)
    if not has_keys(entry, what, required, optional, faults if is_whole else shape_faults):
        return dict.fromkeys(required)
    return {key: value for key, value in entry.items() if key in required or key in optional}


def _group(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Group:
    fields = _fields(entry, what, ("name", "jobs"), (), faults, shape_faults)
    entries = _entries(fields, "jobs", f"{what}: ", shape_faults)
    return Group(fields["name"], [job_from(job, place, faults, shape_faults) for place, job in entries])


def job_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Job:
    fields = _fields(entry, what, ("name", "times"), _JOB_OPTIONS, faults, shape_faults)
    if isinstance(fields.get("due"), str):
        try:
            fields["due"] = datetime.fromisoformat(fields["due"])
        except ValueError:
            faults.add(
                f'{what}: due is {shown(fields.pop("due"))}; expected a number, or a time like "2027-01-11T14:00"'
            )
    return Job(**fields)


def worker_from(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Worker:
    fields = _fields(entry, what, ("name",), _WORKER_OPTIONS, faults, shape_faults)
    for key in _SETUP_KEYS:
        if key in fields and fields[key] is None:
            faults.add(
                f"{what}: {key} is null, which could mean none or the instance's; leave the key out for the latter"
            )
    return Worker(**fields)


def instance_text(instance: Instance) -> str:
    document: dict[str, Any] = {"format": FORMAT, "name": instance.name, "machines": instance.machines}
    for key, default in (("learning_rate", 1), ("learning_floor", 0), ("setups_done", 0)):
        if getattr(instance, key) != default:
            document[key] = plain(getattr(instance, key))
    if instance.available_from.any():
        document["available_from"] = plain(instance.available_from)
    if instance.workers:
        document["workers"] = [worker_entry(worker) for worker in instance.workers]
    document["groups"] = [{"name": g.name, "jobs": [job_entry(job) for job in g.jobs]} for g in instance.groups]
    for key in ("initial_setups", "setups"):
        if getattr(instance, key) is not None:
            document[key] = plain(getattr(instance, key))
    if instance.shop != Shop():
        from cellsched.formats.shop_json import shop_entry

        document["shop"] = shop_entry(instance.shop)
    return layout(document)


def job_entry(job: Job) -> dict[str, Any]:
    due = job.due.isoformat() if isinstance(job.due, datetime) else plain(job.due)
    details = {"quantity": plain(job.quantity), "due": due, "notes": dict(job.notes) or None}
    return {"name": job.name, "times": plain(job.times)} | {k: v for k, v in details.items() if v is not None}


def worker_entry(worker: Worker) -> dict[str, Any]:
    values = {key: getattr(worker, key) for key in _WORKER_OPTIONS}
    return {"name": worker.name} | {key: plain(value) for key, value in values.items() if value is not None}
