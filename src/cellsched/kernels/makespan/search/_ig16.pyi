from cellsched.kernels.makespan.search._ig import Search as Search
from cellsched.kernels.makespan.search._ig import Ticks as Ticks
