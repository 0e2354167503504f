"""The plant method: each plant's costs from its own output and prices."""
