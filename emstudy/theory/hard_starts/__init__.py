"""The search for the first population from which a method is least likely to hit."""
