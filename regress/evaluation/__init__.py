"""A parameter set at work: deviations, predictions and diagrams."""
