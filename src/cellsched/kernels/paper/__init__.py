"""The EA, PSO and GSA of the paper, and their operators."""
