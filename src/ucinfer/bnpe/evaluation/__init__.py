"""Scores, calibration, comparisons and their figures."""
