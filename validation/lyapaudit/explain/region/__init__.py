"""The true region of a `stable` claim, and how the claimed one compares with it."""
