"""Inequalities with certificates that SymPy checks in exact arithmetic."""
