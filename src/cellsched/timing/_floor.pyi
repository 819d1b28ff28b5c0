from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import Score
from cellsched.timing._routes import Routes

ROW: np.dtype[Any]

@final
class Floor:
    def __new__(cls, routes: Routes) -> Self: ...
    def record(
        self,
        order: Ints,
        option: Ints,
        crew: Ints,
        setter: Ints | None = None,
        turn: Ints | None = None,
        holder: Ints | None = None,
        use: Ints | None = None,
        rank: Ints | None = None,
    ) -> tuple[Score, NDArray[Any], Floats, Ints, Ints]: ...
