"""Kinds of measurement, and the files that hold measurements and parameters."""
