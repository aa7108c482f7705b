"""From arrays and files to a checked portfolio."""
