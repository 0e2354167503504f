"""Runs as users meet them: their folders, names, and what MLflow shows of them."""
