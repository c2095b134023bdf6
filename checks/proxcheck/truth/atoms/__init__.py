"""The catalogue's mathematics, written again for floats and for 76-digit decimals."""
