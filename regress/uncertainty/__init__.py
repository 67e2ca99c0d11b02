"""What further fits say of a fit's result."""
