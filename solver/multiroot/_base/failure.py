"""The exceptions that a result may raise. The others, some of which hold one, are in `errors`."""


class MultirootError(Exception):
    """The base of every failure that multiroot reports."""


class MissingExtraError(MultirootError, ImportError):
    """An optional dependency is not installed. The message gives the command that installs it."""
