"""The study file: every choice behind a run, checked before any work is done."""

import datetime
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from pipelines.spelling import respelled
from suffstat.core.limits import MAX_DRAWS
from suffstat.core.names import listed, suggest
from suffstat.problem.toml_file import Settings

_MAX_QUARTERS = 200


def _label(value: object) -> str:
    """A year, quarter, month or day as text, however TOML typed it."""
    try:
        if isinstance(value, str | int | datetime.date) and pd.Period(str(value)) is not pd.NaT:
            return str(value)
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{value!r} is not a date such as '1990', '1990Q1', '1990-01' or '1990-01-31'.")


Label = Annotated[str, BeforeValidator(_label)]
Span = tuple[Label, Label]
Whole = Annotated[int, Field(ge=0, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]
Draws = Annotated[int, Field(ge=20, le=MAX_DRAWS, strict=True)]
Annual = Literal["fourth_quarter", "average"]
Sign = Literal["+", "-"]
Tightness = Literal["marginal_likelihood"] | float


def _one_of(settings: Settings, *keys: str) -> None:
    given = [key for key in keys if getattr(settings, key) is not None]
    if len(given) != 1:
        raise ValueError(
            f"give exactly one of {listed(keys)}" + (f", not {listed(given)}." if given else ".")
        )


class OwnFile(Settings):
    """Where a table of the user's own is. Its path is relative to the study file."""

    file: str | None = None
    sheet: str | None = None
    cells: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[str | float] = Field(default_factory=list)
    dayfirst: bool | None = None


class Series(OwnFile):
    fred: str | None = None
    fred_md: str | None = None
    publisher: Literal["excess_bond_premium", "shadow_rate"] | None = None
    snapshot: Literal["prices", "unemployment", "rate"] | None = None
    column: str | None = None
    derive: dict[str, float] | None = Field(None, min_length=1)
    annual_change: str | None = None
    log: bool = False
    scale: float = 1.0
    publication_lag: Whole | None = None

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        _one_of(self, "fred", "fred_md", "publisher", "snapshot", "file", "derive", "annual_change")
        return self

    @property
    def parts(self) -> list[str]:
        """The series that this one is made from."""
        return [self.annual_change] if self.annual_change else list(self.derive or ())


class Surprise(OwnFile):
    source: str | None = None
    column: str
    against: str | None = None
    exclude: list[Label] = Field(default_factory=list)
    missing_as_zero: bool = False
    scale: float = 1.0

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        _one_of(self, "source", "file")
        return self


class Shock(Settings):
    instrument: str
    surprise: Surprise | None = None
    signs: dict[str, tuple[Sign, Whole, Whole]] | None = None
    expect: dict[str, Sign | tuple[Sign, Whole, Whole]] = Field(default_factory=dict)


class Method(OwnFile):
    """A table that picks a method. With a `file` and no `method`, the file is meant."""

    @model_validator(mode="before")
    @classmethod
    def _reads_its_file(cls, table: Any) -> Any:
        return {"method": "file"} | table if isinstance(table, dict) and "file" in table else table


class Estimator(Method):
    """The table ``[responses]``. A method ignores the keys of the others, so that a grid can switch."""

    method: Literal["svar", "local_projections", "file"] = "svar"
    variables: list[str] | None = Field(None, min_length=1)
    frequency: Literal["M", "Q"] | None = None
    lags: Literal["aic", "bic", "hqic", "fpe"] | Count = 12
    sample: Span | None = None
    exclude: list[Span] = Field(default_factory=list)
    real_time: bool = False
    identification: Literal["internal", "external", "observed", "recursive", "long_run", "signs"] = "internal"
    prior: Literal["minnesota", "none"] = "minnesota"
    tightness: Tightness = 0.2
    bootstrap: Literal["residual", "wild", "moving_block"] | None = None
    block_length: Count | None = None
    bias_correction: bool = False
    smooth: bool | float = True
    errors: Literal["lag_augmented", "hac"] = "lag_augmented"
    cumulative: list[str] = Field(default_factory=list)
    state: str | None = None


class Forecaster(Method):
    """One table ``[[baselines]]``. A method ignores the keys of the others."""

    method: Literal["fed", "sep", "tealbook", "spf", "var", "factor_model", "file"]
    name: str | None = None
    first: Label | None = Field(None, alias="from")
    last: Label | None = Field(None, alias="to")
    dates: Literal["meetings", "quarters"] | list[Label] | None = None
    uncertainty: Literal["own", "past_errors", "none"] = "own"
    correlation: float = Field(0.9, ge=-1, le=1)
    annual: Annual | dict[str, Annual] = Field(default_factory=dict)
    long_run: dict[str, float] = Field(default_factory=dict)
    variables: list[str] | None = Field(None, min_length=1)
    frequency: Literal["M", "Q"] | None = None
    lags: Count | None = None
    prior: Literal["minnesota", "none"] = "minnesota"
    tightness: Tightness = 0.2
    sample: Span | None = None
    exclude: list[Span] = Field(default_factory=list)
    factors: Count | None = None
    expected_path: Literal["spf"] | list[str] | None = None
    conditions: dict[str, Literal["fed", "spf"] | list[float]] = Field(default_factory=dict)
    real_time: bool = False
    draws: Draws = 500


class ByDate(Settings):
    """A target or a bound that depends on the decision's date."""

    series: str | None = None
    years: Count | None = None
    forecast: Literal["fed"] | None = None
    dates: dict[Label, float] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        _one_of(self, "series", "forecast", "dates")
        return self


Level = float | list[float] | ByDate


class Objective(Settings):
    weights: dict[str, Annotated[float, Field(ge=0)]] = Field(min_length=1)
    targets: dict[str, Level] = Field(default_factory=dict)
    changes: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    discount: float = Field(1.0, gt=0, le=1)


class Limit(Settings):
    variable: str
    lower: Level | None = None
    upper: Level | None = None

    @model_validator(mode="after")
    def _has_a_side(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give 'lower', 'upper' or both.")
        return self


class Threshold(Settings):
    variable: str
    lower: float | None = None
    upper: float | None = None
    periods: list[int] = Field(default_factory=lambda: [0], min_length=1)


class Promise(Settings):
    variable: str
    value: float
    tolerance: float = Field(0.0, ge=0)
    until: list[Threshold] = Field(min_length=1)


class Case(Settings):
    """One table ``[[cases]]``: some decisions again, under a pledge or a one-sided loss."""

    title: str
    decisions: list[Literal["latest"] | Label] = Field(min_length=1)
    pledge: Promise | None = None
    one_sided: dict[str, Literal["above", "below"]] = Field(default_factory=dict)


class Presentation(Settings):
    title: str = "Policy decisions, evaluated"
    decisions: list[Literal["latest"] | Label] = Field(default_factory=lambda: ["latest"])
    recessions: str | list[Span] = Field(default_factory=list)
    vary_weight: str | None = None
    benchmark: Literal["fed"] | None = None
    other_sample: Span | None = None
    units: dict[str, str] = Field(default_factory=dict)
    notice: str | None = None
    caveats: list[str] = Field(default_factory=list)


class Study(Settings):
    horizon: int = Field(20, ge=1, le=_MAX_QUARTERS, strict=True)
    draws: Draws = 5000
    seed: Whole = 0
    vintage: Label | None = None
    last_decision: Label | None = None
    series: dict[str, Series] = Field(default_factory=dict)
    responses: Estimator
    shocks: dict[str, Shock] = Field(min_length=1)
    baselines: list[Forecaster] = Field(min_length=1)
    loss: Objective
    bounds: list[Limit] = Field(default_factory=list)
    cases: list[Case] = Field(default_factory=list)
    report: Presentation = Field(default_factory=Presentation)
    grid: dict[str, list[Any] | dict[str, dict[str, Any]]] = Field(default_factory=dict)

    @property
    def variables(self) -> list[str]:
        """The variables that the loss or a bound needs."""
        bounded = [bound.variable for bound in self.bounds]
        return list(dict.fromkeys([*self.loss.weights, *self.loss.changes, *bounded]))

    @property
    def levels(self) -> list[Level]:
        """Every target and bound."""
        sides = [side for bound in self.bounds for side in (bound.lower, bound.upper) if side is not None]
        return [*self.loss.targets.values(), *sides]

    def covers(self, forecaster: Forecaster, date: pd.Timestamp) -> bool:
        """Whether a date lies within a forecaster's 'from' and 'to', and not past the last decision."""
        started = forecaster.first is None or date >= pd.Period(forecaster.first).start_time
        return started and all(
            date <= pd.Period(x).end_time for x in (forecaster.last, self.last_decision) if x
        )

    def plain(self, *keys: str) -> dict[str, Any]:
        """The settings as JSON values: all of them, or those under some keys."""
        return self.model_dump(mode="json", by_alias=True, include=set(keys) or None)

    @model_validator(mode="before")
    @classmethod
    def _has_one_spelling(cls, tables: Any) -> Any:
        return respelled(tables) if isinstance(tables, dict) else tables

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        used = {f"[series] {name}": series.parts for name, series in self.series.items()}
        used["[responses]"] = [*(self.responses.variables or ()), *filter(None, [self.responses.state])]
        used["[[baselines]] variables"] = [name for one in self.baselines for name in one.variables or ()]
        used["[report] recessions"] = [x for x in [self.report.recessions] if isinstance(x, str)]
        used["a target or bound"] = [x.series for x in self.levels if isinstance(x, ByDate) and x.series]
        if self.responses.method != "file":
            used["[loss] or [[bounds]]"] = self.variables
            used["a shock's instrument"] = [shock.instrument for shock in self.shocks.values()]
        for place, names in used.items():
            _require_known(place, names, list(self.series), "[series]")
        _require_known("[loss] targets", list(self.loss.targets), list(self.loss.weights), "[loss] weights")
        varied = list(filter(None, [self.report.vary_weight]))
        _require_known("[report] vary_weight", varied, list(self.loss.weights), "[loss] weights")
        for name in self.series:
            self._refuse_cycle((name,))
        for level in self.levels:
            if isinstance(level, list) and len(level) != self.horizon + 1:
                raise ValueError(
                    f"a target or bound lists {len(level)} values for {self.horizon + 1} quarters."
                )
        return self

    def _refuse_cycle(self, chain: tuple[str, ...]) -> None:
        for part in self.series[chain[-1]].parts:
            if part in chain:
                raise ValueError(f"[series] '{part}' is made from itself: {' > '.join([*chain, part])}.")
            self._refuse_cycle((*chain, part))


def _require_known(place: str, names: list[str], known: list[str], table: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: '{name}' is not in {table}. {suggest(name, known)}")
