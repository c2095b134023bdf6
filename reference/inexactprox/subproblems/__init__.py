"""Inner solvers that return a proximal point with a bound on its gap."""
