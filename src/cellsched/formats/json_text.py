"""JSON as such: parsing with located errors and limits, checking keys, and a layout that people can read."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from cellsched.model import limits
from cellsched.model.errors import Faults, InputError, shown, suggestion

_MOST_PARTS = 8_000_000  # lists and objects: 100,000 jobs with their details, or a plan's recorded times
_MOST_VALUES = _MOST_PARTS + limits.MAX_SETUP_CELLS
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse(text: str) -> Any:
    """Return the document, unless it is too large to be one of ours."""
    _refuse_far_too_much_work(text)
    limits.check_count(text.count("[") + text.count("{"), _MOST_PARTS, "lists and objects")
    limits.check_count(text.count(","), _MOST_VALUES, "values")
    if _depth(text) > limits.MAX_NESTING and _depth(re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text)) > limits.MAX_NESTING:
        raise InputError(f"lists and objects are nested too deeply; the limit is {limits.MAX_NESTING} levels")
    try:
        data = json.loads(text, object_pairs_hook=_object)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON: {error.msg}") from None
    except UnicodeEncodeError:
        raise InputError("a text holds half of a Unicode surrogate pair") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    return data


def _refuse_far_too_much_work(text: str) -> None:
    """Each job of a line has `times`, and so has each step. Those of orders that are left out do not count."""
    if any(itertools.islice(re.finditer(r'"times"\s*:', text), 2 * limits.MAX_JOBS, None)):
        if '"route"' not in text:
            raise InputError(f"there are far too many jobs; the limit is {limits.MAX_JOBS:,}")
        if '"left_out"' not in text:
            raise InputError(f"there are far too many steps; the limit is {limits.MAX_STEPS:,}")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shown(key)} stands twice in one object; keep one")
    return entries


def _depth(text: str) -> int:
    brackets = np.frombuffer(text.encode().translate(None, _NOT_BRACKETS), dtype=np.int8)
    return int(((brackets & 2) - 1).cumsum(dtype=np.int32).max(initial=0))  # bit 1 is set in [ and { alone


def has_keys(value: Any, what: str, required: Collection[str], optional: Collection[str], faults: Faults) -> bool:
    """Tell whether `value` is an object with the required keys. Unknown keys are reported too."""
    prefix = f"{what}: " if what else ""
    if not isinstance(value, dict):
        faults.add(f"{what or 'the content'} is {shown(value)}; expected an object with {', '.join(required)}")
        return False
    for key in value:
        if key not in required and key not in optional:
            faults.add(f"{prefix}unknown key {shown(key)}{suggestion(key, [*required, *optional])}")
    missing = [key for key in required if key not in value]
    for key in missing:
        faults.add(f'{prefix}the key "{key}" is missing')
    return not missing


def check_format(data: Any, expected: str) -> None:
    found = data.get("format", expected) if isinstance(data, dict) else expected
    if found != expected:
        is_newer = isinstance(found, str) and found.split("/")[0] == expected.split("/")[0]
        hint = "; a newer cellsched may read it" if is_newer else ""
        raise InputError(f'format is {shown(found)}; expected "{expected}"{hint}')


def plain(numbers: Any) -> Any:
    """Return numbers as JSON should show them: whole ones without a point, and infinity as null."""
    if isinstance(numbers, np.ndarray):
        if (numbers == np.round(numbers)).all() and np.abs(numbers).max(initial=0) < 2**53:
            return numbers.astype(np.int64).tolist()
        return [plain(entry) for entry in (numbers.tolist() if numbers.ndim == 1 else numbers)]
    if isinstance(numbers, list | tuple):
        return [plain(entry) for entry in numbers]
    if isinstance(numbers, float):
        return None if numbers == np.inf else int(numbers) if numbers.is_integer() else numbers
    return numbers


def layout(document: Mapping[str, Any]) -> str:
    """Return JSON with a line for each key, and for each entry of a list of lists or objects."""
    compact = json.JSONEncoder(ensure_ascii=False, default=lambda number: number.item()).encode

    def value_text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(f"    {compact(entry)}" for entry in value) + "\n  ]"
        return compact(value)

    return "{\n" + ",\n".join(f"  {compact(key)}: {value_text(value)}" for key, value in document.items()) + "\n}\n"
