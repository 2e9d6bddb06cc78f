"""Loading, fingerprinting and seeding a user's code."""
