"""Random fleets on consecutive days. docs/fleet.md describes them.

A `world` is drawn by `textbook` or `market`, `operation` clears its days, and `observer` decides
what a network is shown of them.
"""
