"""Equations only: no files, no phase equilibrium."""
