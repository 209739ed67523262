"""Errors that are not the toolkit's own faults."""


class InputError(Exception):
    """Bad input. The message names the cause, and the command line exits with 2."""


class UnsupportedError(InputError):
    """The question has a meaning, but no method here decides it. A claim is `inconclusive`."""
