"""Everything that a loss or a constraint looks at is a linear filter of the variables."""

from collections.abc import Mapping
from dataclasses import dataclass

from suffstat.core.arrays import Combination, lag_coefficients
from suffstat.core.errors import InputError


@dataclass(frozen=True)
class Filter:
    """A sum of variables and their lags, the same in every period; if `cumulative`, its running total."""

    terms: tuple[tuple[str, tuple[float, ...]], ...]
    cumulative: bool = False

    @classmethod
    def of(cls, what: str | Combination) -> "Filter":
        """One variable as it stands, or a combination of several."""
        if isinstance(what, str):
            return cls(((what, (1.0,)),))
        if not isinstance(what, Mapping) or not what or not all(isinstance(name, str) for name in what):
            raise InputError(f"Expected a variable's name, or coefficients by name, not {what!r}.")
        return cls(tuple((name, tuple(lag_coefficients(c, name).tolist())) for name, c in what.items()))

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.terms)

    def differenced(self) -> "Filter":
        """The change from one period to the next."""
        terms = [(name, zip((*c, 0.0), (0.0, *c), strict=True)) for name, c in self.terms]
        return Filter(tuple((name, tuple(now - then for now, then in pairs)) for name, pairs in terms))

    def __str__(self) -> str:
        words = []
        for name, coefficients in self.terms:
            for lag, c in enumerate(coefficients):
                if c != 0:
                    size = "" if abs(c) == 1 else f"{abs(c):g} "
                    words.append(f"{'-' if c < 0 else '+'} {size}{name}{f'(-{lag})' if lag else ''}")
        text = " ".join(words).removeprefix("+ ") or "0"
        return f"the running sum of {text}" if self.cumulative else text
