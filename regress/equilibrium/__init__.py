"""Batch solvers for any model. Arrays end in the axis of points, and every point gets a status."""
