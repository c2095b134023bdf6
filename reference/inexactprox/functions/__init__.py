"""The catalogue: smooth terms, penalties, sets, and the rules that combine them."""
