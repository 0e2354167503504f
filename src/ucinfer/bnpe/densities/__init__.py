"""Densities over a vector of costs: the interface, normalizing flows and flow matching."""
