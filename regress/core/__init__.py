"""The vocabulary: units, components, parameters, errors, files and jobs."""
