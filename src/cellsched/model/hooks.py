"""What the model's classes offer but cannot do themselves. The package fills these in as it is imported."""

from collections.abc import Callable
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

result_html: Callable[[Any], str]  # for notebooks
reduced: Callable[[Any], tuple[Any, ...]]  # what a new pickle holds
migrate: Callable[[Any, Any], None]  # fills an object from the state in an older pickle
stand_in: Callable[[str], Any]  # for a name that only older pickles use


def stored(kind: _Class) -> _Class:
    """Hand the pickling of a class to formats/pickles.py."""
    # The hooks are looked up at each call, as they may be set after the class is made.
    setattr(kind, "__reduce__", lambda self: reduced(self))  # noqa: B010
    setattr(kind, "__setstate__", lambda self, state: migrate(self, state))  # noqa: B010
    return kind


def keep_for_pickles(module: dict[str, Any], *names: str) -> None:
    """Let older pickles find names that a module, given by its globals, no longer has."""

    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module['__name__']!r} has no attribute {name!r}")
        return stand_in(name)

    module["__getattr__"] = look_up
