"""Finding the optimum. The likelihood has many, so the search decides the result."""
