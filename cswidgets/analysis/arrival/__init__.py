"""Answers from the model along time."""
