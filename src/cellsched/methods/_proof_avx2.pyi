from cellsched.methods._proof import Bounder as Bounder
from cellsched.methods._proof import Prover as Prover
from cellsched.methods._proof import can_bound as can_bound
from cellsched.methods._proof import can_prove as can_prove
