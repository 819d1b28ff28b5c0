"""The iterated greedy for the makespan."""
