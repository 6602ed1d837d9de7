"""The one exception that is meant for a person."""


class UserError(Exception):
    """A mistake that the user can mend. Its text is one sentence that names the cause."""
