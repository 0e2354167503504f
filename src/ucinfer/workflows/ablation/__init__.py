"""Ablations: a grid of settings, its runs, and their table and figures."""
