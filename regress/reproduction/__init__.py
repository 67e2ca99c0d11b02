"""Published tables, recomputed. The definitions and the published values are data, in reports/."""
