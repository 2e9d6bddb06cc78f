"""The paper's claims as code: its bounds, and the one-step probability that they are about."""
