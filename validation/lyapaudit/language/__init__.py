"""The audit file: text to expressions, and file to model."""
