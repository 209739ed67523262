"""Regions as Hypothesis strategies and dense sweeps."""
