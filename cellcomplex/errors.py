"""How all three packages report input that is wrong or suspect."""


class InputError(ValueError):
    """The input cannot be used. The message names the place, the cause and the cure."""


class InputWarning(UserWarning):
    """The input is usable but suspect. The message says where, and what was done about it."""
