"""Numerical methods that know nothing of insurance."""
