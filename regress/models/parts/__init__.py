"""What several models are composed of."""
