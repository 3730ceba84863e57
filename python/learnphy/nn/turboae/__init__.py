"""TurboAE's networks, and their file."""
