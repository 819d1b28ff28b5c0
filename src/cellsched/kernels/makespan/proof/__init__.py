"""The bounds and the branch and bound for the makespan."""
