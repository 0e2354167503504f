"""Scoring a fleet network: on new random fleets, and on RTS-24 beside the other methods."""
