"""Coherent scattering: how much more than independent drops rain and cloud may return (Li 1962)."""
