"""Numerics on standardised arrays: no pandas, no widgets."""
