"""What the kinds of data share."""
