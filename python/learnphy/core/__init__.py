"""Specs, errors, arrays, files and counts, which every other layer uses."""
