"""The parts of a model file, as JSON and arrays. `storage.py` puts them together."""
