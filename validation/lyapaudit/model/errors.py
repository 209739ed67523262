"""The error that a user can mend."""


class InputError(Exception):
    """Bad input. The message names the cause, and the command line exits with 2."""
