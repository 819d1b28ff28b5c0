"""Where pickles of an Evaluator from release 0.1.0 look for its arrays."""

from cellsched.timing.packing import Packed

__all__ = ["Packed"]
