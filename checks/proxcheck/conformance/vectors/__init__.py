"""Inputs with certified answers for code in other languages, and the judging of its answers."""
