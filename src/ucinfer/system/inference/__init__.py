"""The system model's methods on a user's days: checks, estimates and their summary."""
