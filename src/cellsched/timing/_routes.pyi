from typing import Self, final

from cellsched.timing.routes import PackedRoutes

@final
class Routes:
    packed: PackedRoutes
    n_jobs: int
    n_groups: int
    n_steps: int
    n_options: int
    n_needs: int
    n_machines: int
    n_workers: int
    n_resources: int
    n_setters: int
    is_shared: bool
    has_workers: bool
    has_buffers: bool
    has_own_tables: bool
    def __new__(cls, packed: PackedRoutes) -> Self: ...
