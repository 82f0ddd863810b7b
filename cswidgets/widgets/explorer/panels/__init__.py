"""The panels around the main picture. Each computes only while it is open."""
