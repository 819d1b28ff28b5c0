"""The methods of a study: each has a label, parameters and, if it is a user's, a hash of its code."""

import dataclasses
import inspect
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cellsched.methods.custom import Custom
from cellsched.methods.method import Method
from cellsched.methods.registry import BUILT_IN, resolve
from cellsched.model.errors import InputError, require_extra, shown, suggestion
from cellsched.study.fingerprint import code_hash
from cellsched.study.records import Settings


@dataclass(frozen=True)
class Entrant:
    label: str
    name: str  # a built-in method's, or module:Class
    settings: dict[str, Any]  # what `solve` is given
    parameters: dict[str, Any]  # all that it runs with, so that a later change of a default cannot go unseen
    code_hash: str | None = None
    own: Any = None  # the class or object itself, if it was given from Python

    @property
    def stored_parameters(self) -> dict[str, Any]:
        """A user's class has its defaults in the hash, so only what was set must stay the same."""
        is_users_class = self.code_hash is not None and (self.own is None or isinstance(self.own, type))
        return _storable(self.settings) if is_users_class else self.parameters


def entrant(label: str, method: Any, settings: Mapping[str, Any]) -> Entrant:
    """Return a method by name, as a class or as an object, with its settings checked."""
    resolved = resolve(method, settings)
    if not isinstance(resolved, Custom):
        parameters = _storable(dataclasses.asdict(resolved))
        name = method if isinstance(method, str) else resolved.name
        if name == "milp":
            require_extra("highspy", "the MILP", "milp")
        return Entrant(label, name, parameters, parameters)
    kind = type(resolved.own)
    is_object = not isinstance(method, str | type)
    return Entrant(
        label,
        method if isinstance(method, str) else f"{kind.__module__}:{kind.__qualname__}",
        dict(settings),
        _storable(_attributes(method) if is_object else _defaults(kind) | dict(settings)),
        code_hash(kind),
        None if isinstance(method, str) else method,
    )


def stored_entrant(stored: Settings, label: str) -> Entrant:
    parameters = stored.methods[label]
    assert isinstance(parameters, dict)
    return entrant(label, stored.method(label), parameters)


def entrants_from(
    methods: Iterable[Any] | Mapping[str, Any], parameters: Mapping[str, Any], stored: Settings
) -> dict[str, Entrant]:
    """Return the methods that are named, and those that only `parameters` (as LABEL.KEY) name."""
    known = {label: values for label, values in stored.methods.items() if isinstance(values, dict)}
    given: dict[str, Any] = {}
    for label, method in methods.items() if isinstance(methods, Mapping) else map(_labelled, methods):
        label, method = _checked_label(label, method), _canonical(method)
        if isinstance(method, str) and method == label:
            method = stored.method(label)
        if given.setdefault(label, method) != method:
            raise InputError(f"the label {label} is given to two methods; each needs its own")
    settings: dict[str, dict[str, Any]] = {label: {} for label in given}
    for key, value in parameters.items():
        label, _, parameter = str(key).rpartition(".")
        if (label := _canonical(label)) not in given and label not in known:
            hint = suggestion(label, [*given, *known])
            raise InputError(f"--set {key}: expected METHOD.KEY=VALUE for a method of the study{hint}")
        given.setdefault(label, stored.method(label))
        settings.setdefault(label, {})[parameter] = value
    found = {}
    for label, method in given.items():
        continues = isinstance(method, str) and method == stored.method(label)
        found[label] = entrant(label, method, (known.get(label, {}) if continues else {}) | settings[label])
    return found


def _canonical(method: Any) -> Any:
    return method.lower() if isinstance(method, str) and method.lower() in BUILT_IN else method


def _labelled(method: Any) -> tuple[str, Any]:
    if isinstance(method, str):
        label, equals, name = method.partition("=")
        return (label.strip(), name.strip()) if equals else (method, method)
    if isinstance(method, Method) or (isinstance(method, type) and issubclass(method, Method)):
        return resolve(method).name, method  # type: ignore[arg-type]
    return (method if isinstance(method, type) else type(method)).__name__, method


def _checked_label(label: object, method: Any) -> str:
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a method's label is {shown(label)}; expected LABEL=METHOD")
    if label.lower() in BUILT_IN:
        is_ours = isinstance(method, Method) or (isinstance(method, type) and issubclass(method, Method))
        if (resolve(method).name if is_ours else _canonical(method)) != label.lower():
            raise InputError(f"the label {label} is the name of another method of ours; choose another label")
        return label.lower()
    return label


def _defaults(kind: type) -> dict[str, Any]:
    try:
        parameters = inspect.signature(kind).parameters.values()
    except ValueError:  # a compiled class may have no signature
        return {}
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not parameter.empty}


def _attributes(own: object) -> dict[str, Any]:
    names = [*getattr(own, "__dict__", ()), *getattr(own, "__slots__", ())]
    return {name: getattr(own, name) for name in names if not name.startswith("_") and hasattr(own, name)}


def _storable(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return values as they come back from JSON. Any other is described, without its place in memory."""

    def described(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))

    return dict(json.loads(json.dumps(values, default=described, skipkeys=True), parse_constant=str))
