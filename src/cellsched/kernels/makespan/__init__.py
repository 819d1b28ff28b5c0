"""The fast path for the paper's problem: the makespan, with none of the further rules."""
