"""The errors and the one warning that suffstat raises on purpose."""

import warnings


class SuffstatError(Exception):
    """Base of every error that suffstat raises on purpose. Its message is written for the user."""


class InputError(SuffstatError, ValueError):
    """A file, setting or argument cannot be used as given. Commands exit with status 2."""


class InfeasibleError(InputError):
    """The constraints cannot all hold."""


class SolverError(SuffstatError):
    """A well-posed problem has no verified answer: no convergence, cycling, or no equilibrium found."""


class SuffstatWarning(UserWarning):
    """The answer stands, but something about it deserves a look."""


def warn(message: str) -> None:
    """Issue a `SuffstatWarning` from the line that called the caller."""
    warnings.warn(message, SuffstatWarning, stacklevel=3)
