"""What a paper claims, and how our number is scored against it."""

import math
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

_CLAIMS = Path(__file__).parent / "claims"
STATUSES = ("match", "close", "differs", "skipped")


class Score(NamedTuple):
    """A row of the scorecard, but for its paper. `ours` is NaN for a skipped claim."""

    claim: str
    published: str
    ours: float
    status: str
    note: str


@dataclass(frozen=True)
class Claim:
    """One statement of a paper, with one of three tests or a reason to skip it.

    A published number is close `within` an amount, or a percentage such as ``"2%"``. Published words hold
    when our measure of them is `above` or `below` a threshold. `note` explains the outcome.
    """

    claim: str
    published: str
    within: float | str | None = None
    above: float | None = None
    below: float | None = None
    skip: str | None = None
    note: str = ""

    def __post_init__(self) -> None:
        if sum(test is not None for test in (self.within, self.above, self.below, self.skip)) != 1:
            raise ValueError(f"'{self.claim}' needs exactly one of within, above, below and skip.")

    @property
    def text(self) -> str:
        """The claim with its test."""
        if self.within is not None:
            return f"{self.claim} (close within {self.within})" if self.within else self.claim
        if self.skip is not None:
            return self.claim
        side, threshold = ("below", self.below) if self.above is None else ("above", self.above)
        return f"{self.claim} (holds {side} {threshold:g})"

    def score(self, ours: float) -> Score:
        return Score(self.text, self.published, ours, self._status(ours), self.note)

    def skipped(self, reason: str) -> Score:
        return Score(self.text, self.published, math.nan, "skipped", reason)

    def _status(self, ours: float) -> str:
        if self.above is not None:
            return "match" if ours > self.above else "differs"
        if self.below is not None:
            return "match" if ours < self.below else "differs"
        published = Decimal(self.published)
        miss = abs(ours - float(published))
        if miss < 0.5 * 10.0 ** int(published.as_tuple().exponent):
            return "match"
        within = str(self.within)
        tolerance = abs(float(published)) * float(within[:-1]) / 100 if "%" in within else float(within)
        return "close" if miss <= tolerance else "differs"


@dataclass(frozen=True)
class Paper:
    """A paper's claims by exhibit. Each exhibit is computed by the function of its name in the `scripts`."""

    title: str
    source: str
    scripts: list[str]
    exhibits: dict[str, dict[str, Claim]]


def paper_names() -> list[str]:
    return sorted(path.stem for path in _CLAIMS.glob("*.toml"))


def read_paper(name: str) -> Paper:
    listed = tomllib.loads((_CLAIMS / f"{name}.toml").read_text(encoding="utf-8"))
    exhibits = {
        exhibit: {key: Claim(**fields) for key, fields in claims.items()}
        for exhibit, claims in listed.pop("exhibits").items()
    }
    return Paper(**listed, exhibits=exhibits)
