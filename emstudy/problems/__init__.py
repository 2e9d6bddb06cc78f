"""Problems: the catalogue, BBOB, and a user's own objective."""
