"""The searches and bounds for a cell with routes."""
