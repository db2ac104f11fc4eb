"""A model storm through a real beam: what a calibrated radar still gets wrong (Ma, Yang, Sun)."""
