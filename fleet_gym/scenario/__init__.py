"""Problems: their data, their demand, and where they come from."""
