from typing import Self, final

from cellsched._core import Encoding
from cellsched.model.checks import Floats, Ints
from cellsched.timing._routes import Routes
from cellsched.timing.floor import Queues

@final
class QueueEncoding(Encoding):
    routes: Routes
    first_crew: Ints
    def __new__(cls, routes: Routes, crew: Ints) -> Self: ...
    def genes_in_order(self, order: Ints, option: Ints, crew: Ints) -> Ints: ...
    def genes_like(self, queues: Queues) -> Ints: ...  # type: ignore[override]
    def parts_of(self, genes: Ints) -> list[Ints]: ...
    def decisions(self, genes: Ints) -> Queues: ...  # type: ignore[override]
    def price_by_rule(self, rows: Ints) -> Floats: ...
