"""Reference implementations of the audited papers."""
