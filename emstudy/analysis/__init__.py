"""From stored results to estimates and tidy tables."""
