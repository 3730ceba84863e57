"""Results of sweeps and measurements: their files and their plots."""
