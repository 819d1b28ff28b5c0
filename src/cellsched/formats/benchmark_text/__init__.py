"""The text formats of public benchmarks, told apart by their content."""

from cellsched.formats.benchmark_text.collection import FORMATS, instances_in

__all__ = ["FORMATS", "instances_in"]
