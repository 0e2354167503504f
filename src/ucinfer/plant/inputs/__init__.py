"""A user's files as one record per plant. No case is needed."""
