"""Prices from the posterior."""
