"""The search along time, for a series or for places: the background, wild rows and arrival times."""
