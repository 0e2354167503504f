"""Inference on a user's days: what can be trusted, the estimates, and their tables."""
