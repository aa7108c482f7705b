"""Experience rating with Poisson mixtures."""
