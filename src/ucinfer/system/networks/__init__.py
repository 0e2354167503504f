"""Networks for the system model."""
