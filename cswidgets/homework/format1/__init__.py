"""The earlier homework: one problem, on six sites. Its folders are still set and marked."""
