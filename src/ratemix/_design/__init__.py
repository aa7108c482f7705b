"""From rating factors and periods to the terms of a tariff, and from its draws to tables."""
