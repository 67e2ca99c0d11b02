"""A user's own model: how its code is found, kept with a set, and run."""
