"""Detection efficiency: the share of rain that a radar sees at each range (Zhuang and Xu)."""
