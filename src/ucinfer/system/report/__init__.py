"""The page of the system model's methods."""
