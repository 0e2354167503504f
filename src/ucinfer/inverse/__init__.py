"""The costs under which an observed schedule is optimal: one point, or the whole posterior."""
