"""Two ways to train TurboAE."""
