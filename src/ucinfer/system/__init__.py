"""The paper's model: a whole system, cleared at least cost."""
