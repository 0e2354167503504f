"""Clearing a day: the unit-commitment model, its solvers and an independent checker."""
