"""The exceptions, and the base of the warnings."""


class InfeasibleError(ValueError):
    """No rule meets the request. The message gives the nearest value that can be met."""


class RecordError(ValueError):
    """A gauge record cannot be read, or cannot be read in only one way."""


class SupCBIWarning(UserWarning):
    """Base of every warning that this package gives."""
