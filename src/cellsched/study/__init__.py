"""The paper's benchmark and its study: instances, runs, and the report."""
