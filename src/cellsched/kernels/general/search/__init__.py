"""Simulated annealing in lanes, from the starts of a beam search."""
