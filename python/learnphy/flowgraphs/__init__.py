"""Whole jobs as functions: each builds a flowgraph, runs it and reports."""
