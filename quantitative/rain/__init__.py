"""The radar rain gauge: from sweeps to rain on polar cells, at gauges and over a catchment."""
