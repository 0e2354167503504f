"""One network for any fleet: its simulator, inputs, evaluation, estimates and report."""
