"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message says where the fault is and how to mend it."""
