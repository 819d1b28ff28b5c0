"""Finds a method by its name, and applies its settings."""

import importlib
import inspect
import sys
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from cellsched.methods.custom import Custom, OwnMethod
from cellsched.methods.method import Method
from cellsched.model.errors import Faults, InputError, shown, suggestion
from cellsched.model.instance import ROUTE_FEATURES

BUILT_IN = {
    "auto": "exact:Auto",
    "ig": "ig:IteratedGreedy",
    "exact": "exact:Exact",
    "ea": "ea:EA",
    "ea-diverse": "ea:DiverseEA",
    "ea-random-crew": "ea:RandomCrewEA",
    "pso": "pso:PSO",
    "gsa": "gsa:GSA",
    "milp": "milp:MILP",
    "tabu": "route_methods:Tabu",
    "edd": "baselines:EarliestDueDate",
    "atc": "baselines:ApparentTardinessCost",
    "neh": "baselines:NEH",
}


def resolve(method: str | Method | OwnMethod, settings: Mapping[str, Any] | None = None) -> Method:
    """Return the method for a name, a `module:Class`, a method object or a user's own object."""
    if settings is not None and not isinstance(settings, Mapping):
        raise InputError(f"set is {shown(settings)}; expected a value for each setting's name")
    found: Any = _named(method) if isinstance(method, str) else method
    if isinstance(found, type) and issubclass(found, Method):
        found = found()
    if isinstance(found, Method):
        return _with_settings(found, settings) if settings else found
    if not callable(getattr(found, "run", None)):
        raise InputError(f"method is {shown(method)}; expected a name, or an object with run(evaluator, budget, rng)")
    if isinstance(found, type):
        try:
            inspect.signature(found).bind(**settings or {})
        except TypeError as error:
            raise InputError(f"method {found.__name__}: {error}") from None
        found = found(**settings or {})
    elif settings:
        raise InputError("settings cannot be applied to an object of your own; pass them to its constructor")
    return Custom(own=found, label=method if isinstance(method, str) else type(found).__name__)


def require_support(method: Method, features: Collection[str]) -> None:
    """Refuse each key that a method cannot model, and say which methods can."""
    faults = Faults()
    has_routes = not ROUTE_FEATURES.isdisjoint(features)
    if not (has_routes or method.plans_sequences):
        faults.add(
            f"method {method.name} plans a cell with routes, and this is a line in one sequence; "
            "use auto or ig, or set overtaking to give each machine an order of its own"
        )
    for feature in sorted(set(features) - method.features):
        others = [resolve(name) for name in BUILT_IN]
        able = [
            other.name
            for other in others
            if feature in other.features and (other.features >= ROUTE_FEATURES if has_routes else other.plans_sequences)
        ]
        faults.add(f"method {method.name} cannot model {feature}; these can: {', '.join(able)}")
    faults.raise_if_any()


def _named(name: str) -> Any:
    if name.lower() in BUILT_IN:
        module, kind = BUILT_IN[name.lower()].split(":")
        return getattr(importlib.import_module(f"cellsched.methods.{module}"), kind)
    module, _, kind = name.rpartition(":")
    if not module or module.startswith("."):
        hint = suggestion(name, BUILT_IN) or f"; expected one of {', '.join(BUILT_IN)}, or module:Class"
        raise InputError(f"there is no method {shown(name)}{hint}")
    # A console script, unlike `python -m`, does not look in the working folder.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        loaded = importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"method {name}: there is no module {error.name} here or on the Python path") from None
    if not hasattr(loaded, kind):
        raise InputError(f"method {name}: {module} has no {kind}{suggestion(kind, vars(loaded))}")
    return getattr(loaded, kind)


def _with_settings(method: Method, settings: Mapping[str, Any]) -> Method:
    known, faults = [parameter.name for parameter in fields(method)], Faults()
    values = {str(key).replace("-", "_"): value for key, value in settings.items()}
    for key in values:
        if key not in known:
            hint = suggestion(key, known) or (f"; it has {', '.join(known)}" if known else "; it has none")
            faults.add(f"method {method.name} has no setting {shown(key)}{hint}")
    faults.raise_if_any()
    return replace(method, **values)
