"""The market: a case, its prior over costs, and the days drawn from it."""
