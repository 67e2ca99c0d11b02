"""Minimising a fit's objective."""
