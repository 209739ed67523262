"""Stability of linear systems, per system class."""
