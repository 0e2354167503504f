"""Judging the plant network: on its own simulator's records, and on the system model's days."""
