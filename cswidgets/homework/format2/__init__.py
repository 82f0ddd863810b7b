"""The homework that a new folder gets: several short problems, whose first fits mislead."""
