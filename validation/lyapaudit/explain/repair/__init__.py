"""The smallest repair: candidates are screened in floating point, and the survivors proved."""
