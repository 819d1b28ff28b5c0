"""A hash of the code of a user's method, so that an edited method is not averaged with its old self."""

import ast
import dis
import hashlib
import importlib.util
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def code_hash(kind: type) -> str:
    """Hash a class, what it uses of its module, and the user's own modules that this imports.

    Comments, docstrings and layout do not count, nor do other classes and functions of the same file.
    """
    module = sys.modules.get(kind.__module__)
    if module and kind.__module__ not in ("__main__", "__mp_main__") and _file_of(module):
        parts = _module_parts(module, kind.__qualname__.split(".")[0], set())
    else:  # a script also holds the study's own call, and a notebook has no file
        parts = _compiled_parts(kind, kind.__module__, set())
    return hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:16]


def _file_of(module: ModuleType) -> Path | None:
    name = getattr(module, "__file__", None)
    return Path(name).resolve() if name and Path(name).is_file() else None


def _is_users(module: ModuleType) -> bool:
    path = _file_of(module)
    if path is None or module.__name__.split(".")[0] == "cellsched":
        return False
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not (is_installed or path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve()))


def _module_parts(module: ModuleType, root: str | None, seen: set[str]) -> Iterator[str]:
    seen.add(module.__name__)
    path = _file_of(module)
    assert path
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # a compiled extension
        yield hashlib.sha256(path.read_bytes()).hexdigest()
        return
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, *_DEFINITIONS)) and ast.get_docstring(node) is not None:
            del node.body[0]
    statements = [node for node in tree.body if not (isinstance(node, ast.If) and "__name__" in _names_in(node.test))]
    statements = _needed(statements, root) if root else statements
    yield from map(ast.unparse, statements)
    # Only imports at the top: one inside a function is loaded, or not, by what has run so far.
    for name in _imported(statements, module.__package__):
        if name not in seen and name in sys.modules and _is_users(sys.modules[name]):
            yield from _module_parts(sys.modules[name], None, seen)


def _names_in(node: ast.AST) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def _needed(statements: list[ast.stmt], root: str) -> list[ast.stmt]:
    """Drop the classes and functions that neither the root nor the module's other statements come to use."""
    names, kept = {root}, list[ast.stmt]()
    while len(kept) < len(found := [s for s in statements if not isinstance(s, _DEFINITIONS) or s.name in names]):
        kept = found
        names = names.union(*map(_names_in, kept))
    return kept


def _imported(statements: list[ast.stmt], package: str | None) -> Iterator[str]:
    for node in (node for top in statements if not isinstance(top, _DEFINITIONS) for node in ast.walk(top)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (source, *(f"{source}.{alias.name}" for alias in node.names))


def _compiled_parts(thing: object, module: str, seen: set[int]) -> Iterator[str]:
    """Describe a class or function by its bytecode, with the functions and constants of its module that it names."""
    thing = inspect.unwrap(thing) if isinstance(thing, staticmethod | classmethod | FunctionType) else thing  # type: ignore[arg-type]
    if isinstance(thing, int | float | str | None):
        yield repr(thing)
    elif isinstance(thing, property):
        yield from _compiled_parts(thing.fget, module, seen)
    elif isinstance(thing, tuple):
        yield from (part for entry in thing for part in _compiled_parts(entry, module, seen))
    elif isinstance(thing, CodeType):
        yield thing.co_code.hex()
        yield from _compiled_parts((*thing.co_names, *thing.co_consts), module, seen)
    elif isinstance(thing, type | FunctionType) and thing.__module__ == module and id(thing) not in seen:
        seen.add(id(thing))
        if isinstance(thing, FunctionType):
            used = (thing.__globals__[name] for name in _globals_of(thing.__code__) if name in thing.__globals__)
            defaults = (*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values())
            yield from _compiled_parts((thing.__code__, *defaults, *used), module, seen)
        else:
            members = (value for name, value in vars(thing).items() if callable(value) or not name.startswith("__"))
            yield from _compiled_parts((*thing.__bases__, *members), module, seen)


def _globals_of(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_of(constant)
