"""What the model's classes offer but cannot do themselves. The package fills these in as it is imported."""

from collections.abc import Callable
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

result_html: Callable[[Any], str]  # for notebooks
reduced: Callable[[Any], tuple[Any, ...]]  # what a new pickle holds
migrate: Callable[[Any, Any], None]  # fills an object from the state in an older pickle
stand_in: Callable[[str], Any]  # for a name that only older pickles use


def _hook(name: str) -> Any:
    """Look a hook up at each call, as it may be set after a class is made."""
    return lambda *arguments: globals()[name](*arguments)


def stored(kind: _Class) -> _Class:
    """Hand the pickling of a class to formats/pickles.py."""
    setattr(kind, "__reduce__", _hook("reduced"))  # noqa: B010
    setattr(kind, "__setstate__", _hook("migrate"))  # noqa: B010
    return kind


def keep_for_pickles(module: dict[str, Any], *names: str) -> None:
    """Let older pickles find names that a module, given by its globals, no longer has."""

    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module['__name__']!r} has no attribute {name!r}")
        return _hook("stand_in")(name)

    module["__getattr__"] = look_up
