"""The format cellsched-instance/1."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cellsched.formats.json_text import check_format, has_keys, layout, plain
from cellsched.formats.parts_json import (
    fields_of,
    job_entry,
    job_from,
    resource_entry,
    resource_from,
    wear_entry,
    wear_from,
    windows_entry,
    windows_from,
    worker_entry,
    worker_from,
)
from cellsched.model.calendar import Shift
from cellsched.model.errors import Faults, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_WINDOWS
from cellsched.model.parts import Group, Window
from cellsched.model.shop import Shop

FORMAT = "cellsched-instance/1"
_DEFAULTS = {key: value for key, value in (Instance.__init__.__kwdefaults__ or {}).items() if key[0] != "_"}
_DEFAULTS["split_groups"] = False
# The keys that need no reader of their own.
OPTIONS = tuple(key for key in _DEFAULTS if key not in ("workers", "resources", "shop"))


def instance_from(data: Any, default_name: str = "") -> Instance:
    check_format(data, FORMAT)
    faults = Faults()
    if not has_keys(data, "", ("format", "machines", "groups"), (*OPTIONS, "workers", "resources", "shop"), faults):
        faults.raise_if_any()
    shape_faults = Faults()  # faults after which the parts cannot be checked any further
    groups = [_group(entry, what, faults, shape_faults) for what, entry in _entries(data, "groups", "", shape_faults)]
    workers = [
        worker_from(entry, what, faults, shape_faults) for what, entry in _entries(data, "workers", "", shape_faults)
    ]
    resources = [
        resource_from(entry, what, faults, shape_faults)
        for what, entry in _entries(data, "resources", "", shape_faults)
    ]
    options: dict[str, Any] = {"name": default_name} | options_from(data, faults)
    with faults.collecting():
        shape_faults.raise_if_any()
        if data.get("shop") is not None:
            from cellsched.formats.shop_json import shop_from

            shop = options["shop"] = shop_from(data["shop"], data["machines"])
            if shop.stops and "downtime" not in data and "has_goal" not in data["shop"]:
                stops = [[stop for stop in shop.stops if stop.machine == name] for name in data["machines"]]
                options["downtime"] = [[(stop.begins, stop.ends) for stop in own] for own in stops]
        instance = Instance(data["machines"], groups, workers=workers, resources=resources, **options)
    faults.raise_if_any()
    return without_repeated_shifts(instance) if "has_goal" in (data.get("shop") or ()) else instance


def without_repeated_shifts(instance: Instance) -> Instance:
    """Files of release 0.2.0 list the hours outside a worker's or a machine's shifts under away and downtime too."""
    shop = instance.shop
    if not (shop.worker_shifts or shop.machine_shifts):
        return instance
    workers = [
        replace(w, away=_beyond_shifts(shop, w.away, shop.worker_shifts.get(w.name, ()))) for w in instance.workers
    ]
    listed = zip(instance.machines, instance.downtime or (), strict=False)
    downtime = [_beyond_shifts(shop, own, shop.machine_shifts.get(machine, ())) for machine, own in listed]
    return instance.replace(workers=workers, downtime=downtime or None)


def _beyond_shifts(shop: Shop, windows: Sequence[Window], shifts: Sequence[Shift]) -> list[Window]:
    """Return a worker's `away` or a machine's `downtime` without the entries that only repeat their shifts."""
    if not (windows and shifts and shop.calendar):
        return list(windows)
    weekly = shop.calendar.off_duty(shifts)
    most = MAX_WINDOWS // 2  # as many were written, and for at most ten years
    until = max(shop.working_time(end) for _, end in windows)
    if weekly.period:
        n_weeks = min(most // max(1, len(weekly.spans) - weekly.n_single), 520)
        until = min(until, weekly.repeat_from + weekly.period * n_weeks)
    explained = {shop.calendar.span(*span) for span in weekly.until(until)[:most]}
    return [window for window in windows if window not in explained]


def options_from(data: dict[str, Any], faults: Faults) -> dict[str, Any]:
    """Return the constructor's keywords among a document's top-level keys."""
    options = {key: data[key] for key in OPTIONS if key in data}
    if isinstance(options.get("downtime"), list):
        options["downtime"] = [windows_from(own, "downtime", faults) for own in options["downtime"]]
    if isinstance(options.get("wear"), list):
        entries = enumerate(options["wear"], 1)
        options["wear"] = [wear_from(entry, f"wear, entry {number}", faults) for number, entry in entries]
    return options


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


def _group(entry: Any, what: str, faults: Faults, shape_faults: Faults) -> Group:
    fields = fields_of(entry, what, ("name", "jobs"), (), faults, shape_faults)
    entries = _entries(fields, "jobs", f"{what}: ", shape_faults)
    return Group(fields["name"], [job_from(job, place, faults, shape_faults) for place, job in entries])


def instance_text(instance: Instance) -> str:
    document: dict[str, Any] = {"format": FORMAT, "name": instance.name, "machines": instance.machines}
    for key in OPTIONS:
        is_table = key in ("setups", "initial_setups", "available_from", "wear")
        if not is_table and getattr(instance, key) not in (None, _DEFAULTS[key]):
            document[key] = plain(getattr(instance, key))
    if instance.downtime or instance.shop.stops:  # without the key, the stops would count
        document["downtime"] = [windows_entry(own) for own in instance.downtime or [()] * len(instance.machines)]
    if instance.available_from.any():
        document["available_from"] = plain(instance.available_from)
    if instance.wear:
        document["wear"] = [wear_entry(own) for own in instance.wear]
    if instance.resources:
        document["resources"] = [resource_entry(resource) for resource in instance.resources]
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
