"""Reductions of a calibration's readings, one module for each part of the radar."""
