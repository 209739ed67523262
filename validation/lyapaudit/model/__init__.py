"""Systems, regions, claims and findings, as frozen data."""
