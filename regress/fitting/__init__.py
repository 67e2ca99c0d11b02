"""From a recipe and its points to fitted parameters."""
