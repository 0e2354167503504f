"""What serves a user's own simulator: its settings, and its evaluation against the prior."""
