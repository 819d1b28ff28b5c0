from cellsched.kernels.makespan.proof._proof import Bounder as Bounder
from cellsched.kernels.makespan.proof._proof import Prover as Prover
from cellsched.kernels.makespan.proof._proof import can_bound as can_bound
from cellsched.kernels.makespan.proof._proof import can_prove as can_prove
