"""From points and a parameter set to deviations, predictions and fits."""
