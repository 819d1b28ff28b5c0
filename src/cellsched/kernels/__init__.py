"""The compiled searches and provers."""
