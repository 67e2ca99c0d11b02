"""Measured points, and the files that hold them."""
