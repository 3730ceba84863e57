"""Devices and recordings."""
