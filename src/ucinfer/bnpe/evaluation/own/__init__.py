"""The evaluation of a user's own simulator."""
