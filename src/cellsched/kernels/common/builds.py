"""Chooses between the AVX2 and the portable build of a kernel."""

import importlib
import os
from types import ModuleType

from cellsched.kernels.common._kernel import has_avx2

PORTABLE_VARIABLE = "CELLSCHED_PORTABLE"


def uses_avx2() -> bool:
    return os.environ.get(PORTABLE_VARIABLE, "") in ("", "0") and has_avx2()


def tuned(kernel: str) -> ModuleType:
    """Import the fastest build that this processor runs. Only that one is loaded, as the other could crash it."""
    return importlib.import_module(f"cellsched.kernels.{kernel}{'_avx2' if uses_avx2() else ''}")
