"""A study's folder: its settings, its instances, and a file for each finished run."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Final, Literal, TypeVar
from urllib.parse import quote

import msgspec

from cellsched.formats.files import reporting, write_atomically
from cellsched.formats.instance_json import instance_text
from cellsched.formats.reading import read_quietly
from cellsched.formats.text import decoded, read_bytes
from cellsched.model.errors import Faults, InputError, located
from cellsched.model.instance import Instance

T = TypeVar("T")
IMPORTED: Final = "imported"


class Settings(msgspec.Struct, kw_only=True):
    """What must be the same for all runs of a folder, and what it is to hold."""

    format: Literal["cellsched-study/1"] = "cellsched-study/1"
    time_scale: float | None = None
    evaluations: int | None = None
    seeds: int = 1
    methods: dict[str, dict[str, Any] | Literal["imported"]] = {}  # each one's parameters
    instances: list[str] = []

    def budget_text(self) -> str:
        seconds = [f"{self.time_scale:g} x jobs x machines seconds"] if self.time_scale else []
        return " or ".join(seconds + ([f"{self.evaluations:,} evaluations"] if self.evaluations else []))


class Record(msgspec.Struct, kw_only=True):
    """One run. It has a makespan and a plan, or else an error."""

    format: Literal["cellsched-run/1"] = "cellsched-run/1"
    method: str
    instance: str
    seed: int
    version: str
    parameters: dict[str, Any] = {}
    time_limit: float | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    status: str = "failed"
    error: str | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    evaluations: int | None = None
    history: list[tuple[float, int, float]] = []  # seconds, evaluations, makespan
    plan: dict[str, Any] | None = None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._settings_file = folder / "study.json"

    def settings(self) -> Settings | None:
        return _load(self._settings_file, Settings) if self._settings_file.exists() else None

    def extend(self, wanted: Settings, instances: Sequence[Instance]) -> Settings:
        """Add methods, seeds and instances to the folder, unless that would mix runs of different settings."""
        stored, faults = self.settings() or wanted, Faults()
        if (stored.time_scale, stored.evaluations) != (wanted.time_scale, wanted.evaluations):
            faults.add(f"its runs have {stored.budget_text()}, not {wanted.budget_text()}")
        for method, parameters in wanted.methods.items():
            if stored.methods.get(method, parameters) != parameters:
                faults.add(f"its runs of {method} have other parameters: {json.dumps(stored.methods[method])}")
        for instance in instances:
            if self._instance_file(instance.name).exists() and self.instance(instance.name) != instance:
                faults.add(f"it holds another instance named {instance.name}")
        with located(f"{self.folder} cannot be continued; use a new folder"):
            faults.raise_if_any()
        for instance in instances:
            if not self._instance_file(instance.name).exists():
                _save(self._instance_file(instance.name), instance_text(instance).encode())
        merged = msgspec.structs.replace(
            stored,
            seeds=max(stored.seeds, wanted.seeds),
            methods=stored.methods | wanted.methods,
            instances=list(dict.fromkeys(stored.instances + wanted.instances)),
        )
        _save(self._settings_file, msgspec.json.format(msgspec.json.encode(merged)))
        return merged

    def instance(self, name: str) -> Instance:
        return read_quietly(self._instance_file(name))

    def record(self, method: str, instance: str, seed: int) -> Record | None:
        path = self._run_file(method, instance, seed)
        return _load(path, Record) if path.exists() else None

    def records(self) -> Iterator[Record]:
        for path in sorted(self.folder.glob("runs/*/*.json")):
            yield _load(path, Record)

    def add(self, record: Record) -> None:
        _save(self._run_file(record.method, record.instance, record.seed), msgspec.json.encode(record) + b"\n")

    def save_report(self, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            _save(self.folder / "report" / name, data)

    def _instance_file(self, name: str) -> Path:
        return self.folder / "instances" / f"{_file_name(name)}.json"

    def _run_file(self, method: str, instance: str, seed: int) -> Path:
        return self.folder / "runs" / _file_name(method) / f"{_file_name(instance)}.{seed}.json"


def _file_name(name: str) -> str:
    return quote(name, safe="").replace(".", "%2E")


def _save(path: Path, data: bytes) -> None:
    with reporting(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, data)


def _load(path: Path, kind: type[T]) -> T:
    with located(path):
        try:
            return msgspec.json.decode(decoded(read_bytes(path)), type=kind)
        except (msgspec.MsgspecError, RecursionError) as error:
            raise InputError(f"this file of the study is damaged, or from a newer cellsched: {error}") from None
