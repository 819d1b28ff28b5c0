"""Parses, calls the library, and prints."""

import os

# No command does linear algebra, and NumPy's idle BLAS threads would cost start-up time, memory and a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
