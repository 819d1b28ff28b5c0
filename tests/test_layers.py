"""import-linter reads no Cython, so the same layers are held here for the compiled modules."""

import re
import tomllib

from cells import ROOT

PACKAGE = ROOT / "src" / "cellsched"


def test_cython_imports_only_its_own_part_and_those_below():
    [contract] = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    layers, n_imports = contract["layers"], 0
    for path in PACKAGE.rglob("*.p[yx][xdi]"):
        part = path.relative_to(PACKAGE).parts[0].split(".")[0]
        for imported in re.findall(r"^\s*from cellsched\.(\w+)", path.read_text(), re.M):
            assert layers.index(imported) >= layers.index(part), f"{path.name} imports {imported}"
            n_imports += 1
    assert n_imports > 50
