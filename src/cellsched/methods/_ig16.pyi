from cellsched.methods._ig import Search as Search
from cellsched.methods._ig import Ticks as Ticks
