"""Published figures, recomputed from the definitions in reports/."""
