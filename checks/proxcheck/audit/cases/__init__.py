"""Instances small enough to check by hand. The audit runs the very text that it shows."""
