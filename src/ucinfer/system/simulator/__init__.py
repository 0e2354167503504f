"""The system model: a day of a whole, closed system."""
