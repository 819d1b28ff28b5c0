"""Answers "what would it take?" by trying each lever that a cell has against one base plan."""

from cellsched.planning.what_if.answer import Trial, WhatIf, WhatIfProgress
from cellsched.planning.what_if.entry import what_if

__all__ = ["Trial", "WhatIf", "WhatIfProgress", "what_if"]
