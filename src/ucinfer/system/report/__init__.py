"""The tables and the page of the system model's methods."""
