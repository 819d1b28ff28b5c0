"""From an instance to a timed plan: evaluate, solve, pins and replanning."""
