"""What is wrong with a claim, how to mend it, and what is true instead."""
