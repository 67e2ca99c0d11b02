"""What a fit knows of its own errors, from the slopes at its minimum."""
