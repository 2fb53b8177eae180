"""The error that a user is meant to read."""


class EdgeError(Exception):
    """A mistake or fault that a user can mend. The message is one line: cause, then cure."""


class ConflictError(EdgeError):
    """The request is well formed, but not possible in the appliance's present state."""


class NotFoundError(EdgeError):
    """The request names something that does not exist."""
