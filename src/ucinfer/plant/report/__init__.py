"""The page of the plant method."""
