"""Ways to compute the Gaussian log likelihood and its derivatives."""
