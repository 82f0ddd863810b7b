"""The search for a free surface: Algorithms 1 and 2, on the Gaussian process itself."""
