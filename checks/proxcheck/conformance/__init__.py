"""Checks of other people's operators, solvers and saved runs."""
