"""A hash of the code of a user's method, so that an edited method is not averaged with its old self."""

import ast
import hashlib
import inspect
import os
from pathlib import Path

PREFIX = "sha256:"  # a hash without it was made by another rule, and cannot be compared
UNKNOWN = PREFIX + "no-file:"


def code_hash(kind: type) -> str:
    """Hash the whole file of a class, and the modules that this imports from beside it.

    A class without a file, as in a notebook, may have been edited at any time, so no two of its hashes are equal.
    """
    try:
        file = Path(inspect.getfile(kind)).absolute()
    except (TypeError, OSError):
        file = Path()
    if not file.is_file():
        return UNKNOWN + os.urandom(4).hex()
    root = file.parents[kind.__module__.count(".") + (file.stem == "__init__")]
    files = [file]
    for path in files:  # it grows meanwhile
        files += [found for found in dict.fromkeys(_imported(path, root)) if found not in files]
    contents = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in files)
    return PREFIX + hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def _imported(file: Path, root: Path) -> list[Path]:
    """Return the files of the user's own modules that a module imports. Installed libraries are none."""
    if file.suffix != ".py" or root.name.endswith("-packages"):
        return []
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [root.joinpath(*alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = file.parents[node.level - 1] if node.level else root
            package = base.joinpath(*(node.module or "").split("."))
            modules += [package, *(package / alias.name for alias in node.names)]
    paths = (path for module in modules for path in (module.with_suffix(".py"), module / "__init__.py"))
    return [path for path in paths if path.is_file()]
