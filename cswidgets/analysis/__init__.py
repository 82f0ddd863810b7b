"""What a fitted model means, in the units of the data."""
