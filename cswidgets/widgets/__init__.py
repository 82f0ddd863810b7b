"""The Explorer, the labs, and the charts, controls and background jobs that they share."""
