"""Satybaldina and others: synergetic control of a spacecraft's attitude."""
