"""A fleet of plants without a case: output, prices, fuel, and what an analyst knows of each."""
