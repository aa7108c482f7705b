"""The thin public classes that hold a fit or a blend."""
