"""What users would run instead of ratemix."""
