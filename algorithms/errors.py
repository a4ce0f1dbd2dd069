"""The two ways in which a job fails. Messages are written for the user."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class UnsuitedError(InputError):
    """Another method could plan it."""


class PlanningError(RuntimeError):
    """The input is sound, but there is no safe plan for it."""
