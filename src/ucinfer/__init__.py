"""Generation costs, with uncertainty, from observed schedules."""
