"""Answers from a free surface, which is the paper's model."""
