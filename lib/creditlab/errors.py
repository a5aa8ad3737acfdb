"""Exceptions that the models share."""

__all__ = ["ConvergenceError"]


class ConvergenceError(RuntimeError):
    """A solver stopped short of its tolerance. The message gives the residual and what to try."""
