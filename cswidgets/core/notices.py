"""Warnings that the package raises."""


class ApproximationWarning(UserWarning):
    """A result rests on an approximation, or on data that was altered or left out."""
