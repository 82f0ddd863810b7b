"""The search along time, in a series or in places: the background, wild rows and arrival times."""
