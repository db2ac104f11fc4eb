"""One driver for each model of instrument."""
