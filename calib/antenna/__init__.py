"""The antenna's beam from scans of a source, and its gain from a horn or a point target."""
