"""From a portfolio and a model to draws."""
