"""From an instance to arrays, and from a plan to its times: the one place that knows all the rules."""
