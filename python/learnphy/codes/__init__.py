"""Channel codes, with and without feedback."""
