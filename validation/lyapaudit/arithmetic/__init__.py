"""Evaluation of expressions: exactly, in balls, and as machine code."""
