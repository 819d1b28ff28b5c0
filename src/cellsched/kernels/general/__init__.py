"""The search and the prover for every objective and rule."""
