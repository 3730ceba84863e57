"""Trainers for constellations, demappers and codes."""
