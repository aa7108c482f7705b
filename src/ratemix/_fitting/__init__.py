"""The facade: `fit`, and the thin objects that it returns."""
