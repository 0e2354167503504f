"""A compiled beam search over commitments, dispatched by linear programming."""
