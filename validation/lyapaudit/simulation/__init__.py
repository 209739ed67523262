"""Compiled ensembles, one stepper per system class."""
