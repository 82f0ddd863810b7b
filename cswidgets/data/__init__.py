"""The Dataset, the bundled data and the table reader."""
