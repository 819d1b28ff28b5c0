"""One Python class per method, with its compiled kernel beside it."""
