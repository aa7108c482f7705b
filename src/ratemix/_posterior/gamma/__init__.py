"""The Gamma-Poisson posterior, on a grid over the log shape and the log mean."""
