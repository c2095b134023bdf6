"""The compiled engine for problem (4.1). Importing a module of this package needs Numba."""
