"""The errors that the solvers raise."""


class InputError(ValueError):
    """A channel, limit or option is malformed. The message names it."""


class NotApplicableError(InputError):
    """The method has no meaning for this problem, or the problem is past its relay limit."""


class SolverError(RuntimeError):
    """A numerical solver broke down. This says nothing about whether secrecy is possible."""
