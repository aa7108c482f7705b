"""The models: frozen, checked descriptions of a prior."""
