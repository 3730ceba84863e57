"""Monte Carlo sweeps, and the analysis that needs no flowgraph."""
