"""From costs back to prices: the plant model's estimates, cleared by the system model's search."""
