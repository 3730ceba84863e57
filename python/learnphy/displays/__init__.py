"""The link monitor. Only the modules in `qt` import Qt, and they are imported on use."""
