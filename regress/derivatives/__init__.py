"""Derivatives, exact to rounding."""
