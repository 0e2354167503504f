"""Simulated days: making them in parallel, and the Zarr store that holds them."""
