"""Proofs over whole regions: algebra, Z3 and ball arithmetic."""
