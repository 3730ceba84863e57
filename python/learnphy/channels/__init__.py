"""Simulated channels, and the impairments of real radios."""
