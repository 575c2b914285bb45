"""The error that users are meant to read."""


class InputError(ValueError):
    """Bad input. The message names the place and the fix; commands print it and exit with 2."""
