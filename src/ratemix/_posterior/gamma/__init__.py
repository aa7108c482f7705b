"""The Gamma-Poisson posterior, by quadrature over the log shape and the log mean."""
