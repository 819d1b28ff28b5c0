"""The bound and the branch and bound for every objective and rule."""
