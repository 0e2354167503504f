"""Scoring the system model's methods on simulated days."""
