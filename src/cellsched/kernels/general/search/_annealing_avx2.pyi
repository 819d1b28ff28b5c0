from cellsched.kernels.general.search._annealing import Annealer as Annealer
from cellsched.kernels.general.search._annealing import Costs as Costs
from cellsched.kernels.general.search._annealing import Polisher as Polisher
