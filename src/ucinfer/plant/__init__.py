"""The plant model: one plant against its prices."""
