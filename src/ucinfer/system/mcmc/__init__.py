"""The system model's posterior, sampled inside the cuts."""
