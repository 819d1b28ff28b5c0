"""Stands in for the compiled module of this name, which Python prefers. import-linter sees only this file."""

raise ImportError("cellsched's compiled core is not built; install the package with: pip install .")
