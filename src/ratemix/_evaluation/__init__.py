"""How well a model describes and predicts the data."""
