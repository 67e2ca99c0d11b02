"""What a fit's result is worth."""
