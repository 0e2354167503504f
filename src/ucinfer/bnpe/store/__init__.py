"""The Zarr store that holds a simulator's samples, and filling it in parallel."""
