"""A user's files as the observed days of a case."""
