"""What the constructive baselines for a line need in compiled code."""
