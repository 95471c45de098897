"""The errors that this package raises on purpose."""


class HlipmError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(HlipmError):
    """Bad input. The message names the cause and the mend; commands exit with 2."""
