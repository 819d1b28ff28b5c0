"""What the model's classes offer but cannot do themselves. The package fills these in as it is imported."""

from collections.abc import Callable
from typing import Any

result_html: Callable[[Any], str]  # for notebooks
