"""Scores, calibration checks and figures. They take draws, whatever made them."""
