"""Cython's memoryview support, which the compiled modules share."""
