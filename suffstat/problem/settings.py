"""The problem file's keys, checked before any table is read."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, AllowInfNan, BeforeValidator, Field, Strict, model_validator

from suffstat.core.limits import MAX_HORIZON
from suffstat.problem.toml_file import Settings

MOST_VARIATIONS = 100
_LARGEST = 1e50


def _label(value: object) -> object:
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError(f'{value!r} is not a period. Write a horizon such as 4, or text such as "2021Q4".')
    return value


def _moderate(value: float) -> float:
    if abs(value) > _LARGEST:
        raise ValueError(f"{value:g} is too large; the limit is {_LARGEST:g}.")
    return value


def _file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


def _several(value: object) -> object:
    return value if isinstance(value, list) else [value]


Number = Annotated[float, Strict(), AfterValidator(_moderate)]
Weight = Annotated[float, Field(ge=0, strict=True), AfterValidator(_moderate)]
Whole = Annotated[int, Field(ge=0, le=MAX_HORIZON, strict=True)]
Count = Annotated[int, Field(ge=1, le=MAX_HORIZON + 1, strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Names = Annotated[list[str], BeforeValidator(_several)]
Label = Annotated[int | str, BeforeValidator(_label)]
Coefficients = dict[str, Number | list[Number]]
Frequency = Literal["M", "Q", "Y"]
Annual = Literal["fourth_quarter", "average"]
Leads = Whole | list[Whole]

Schedule = Number | list[Annotated[float, Strict(), AllowInfNan(True)]] | dict[str, Number] | str
"""A number, one per period, a table by period, or the name of a variable of the baseline."""


class Conversion(Settings):
    """From a source's names and units to the problem's, in this order."""

    rename: dict[str, Name] = Field(default_factory=dict)
    scale: dict[str, Number] = Field(default_factory=dict)
    derive: dict[Name, Annotated[Coefficients, Field(min_length=1)]] = Field(default_factory=dict)


class Source(Conversion):
    """A table in a file."""

    file: Name | None = None
    sheet: str | None = None
    cells: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[str | Number] = Field(default_factory=list)
    ignore: Names = Field(default_factory=list)
    frequency: Frequency | None = None


class Extension(Settings):
    long_run: dict[str, Number] = Field(default_factory=dict)
    long_run_at: Label | None = None
    decay: Annotated[float, Field(ge=0, le=1, strict=True)] = 1.0
    annual: Annual | dict[str, Annual] | None = None


class BaselineSettings(Source):
    columns: Names | None = None
    across: bool | None = None
    dayfirst: bool | None = None
    first_period: Label | None = None
    start: Label | None = None
    shift: dict[str, Number] = Field(default_factory=dict)
    draws_kind: Literal["mean", "outcome"] = "mean"
    extend: Extension | None = None
    smooth: bool = False
    noise: dict[str, Weight] = Field(default_factory=dict)
    shocks: Coefficients | None = None
    levels: bool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.file is None) == (self.shocks is None):
            raise ValueError("give either 'file', or 'shocks' to the [model].")
        if self.smooth and self.extend is not None:
            raise ValueError("'smooth' and 'extend' both carry a forecast on. Keep one.")
        if self.noise and not self.smooth:
            raise ValueError("'noise' needs smooth = true.")
        for_shocks = {"shocks", "levels", "start", "shift", *Conversion.model_fields}
        idle = self.model_fields_set - for_shocks if self.file is None else self.model_fields_set & {"levels"}
        if idle:
            raise ValueError(f"'{min(idle)}' does not go with '{'file' if self.file else 'shocks'}'.")
        return self


class ResponsesSettings(Source):
    file: Name
    instruments: dict[str, str] = Field(default_factory=dict)
    decimals: Annotated[int, Field(ge=0, le=17, strict=True)] | None = None
    exact: bool = False


class ModelSettings(Conversion):
    file: Name | None = None
    library: Name | None = None
    parameters: dict[str, Number] = Field(default_factory=dict)
    defines: dict[str, Any] = Field(default_factory=dict)
    skip_estimation: bool = False
    shocks: dict[str, str] = Field(default_factory=dict)
    leads: Leads | None = None
    frequency: Frequency | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.library is None):
            raise ValueError("give either 'file' (.mod or .npz) or 'library' (a model's name).")
        return self


class Average(Settings):
    weight: Weight
    periods: Count


class Cumulative(Settings):
    weight: Weight
    inherited: Number = 0.0


class LossSettings(Settings):
    weights: dict[str, Weight] = Field(default_factory=dict)
    targets: dict[str, Schedule] = Field(default_factory=dict)
    discount: Annotated[float, Field(gt=0, le=1, strict=True)] = 1.0
    changes: dict[str, Weight] = Field(default_factory=dict)
    averages: dict[str, Average] = Field(default_factory=dict)
    cumulative: dict[str, Weight | Cumulative] = Field(default_factory=dict)
    one_sided: dict[str, Literal["above", "below"]] = Field(default_factory=dict)


class Span(Settings):
    """The periods in which something holds: all, a stretch or a list."""

    first: Label | None = Field(None, alias="from")
    last: Label | None = Field(None, alias="to")
    periods: Annotated[list[Label], BeforeValidator(_several)] | None = None

    @model_validator(mode="after")
    def _stretch_or_list(self) -> Self:
        if self.periods is not None and (self.first, self.last) != (None, None):
            raise ValueError("give either 'periods', or 'from' and 'to'.")
        return self


class BoundSettings(Span):
    variable: str | Coefficients
    lower: Schedule | None = None
    upper: Schedule | None = None
    of: Literal["level", "change", "deviation"] = "level"


class PegSettings(Span):
    variable: str
    path: Schedule


class Threshold(Settings):
    variable: str | Coefficients
    lower: Number | None = None
    upper: Number | None = None
    periods: Annotated[list[Annotated[int, Strict()]], BeforeValidator(_several)] | None = None


class PledgeSettings(Span):
    variable: str
    value: Schedule
    until: Annotated[list[Threshold], BeforeValidator(_several)]
    tolerance: Weight = 0.0


class RuleSettings(Settings):
    instrument: str
    coefficients: Coefficients = Field(default_factory=dict)
    expected: Coefficients = Field(default_factory=dict)
    constant: Schedule = 0.0
    floor: Schedule | None = None


class PolicySettings(Settings):
    regime: Literal["commitment", "discretion", "markov"] = "commitment"
    term: Count = 1
    instruments: Annotated[Names, Field(min_length=1)] | None = None
    leads: Leads | dict[str, Leads] | None = None


class Attention(Settings):
    kind: Literal["inattention", "credibility", "finite_horizon", "learning"]
    alpha: Number | None = None
    periods: Whole | None = None
    beta1: Number | None = None
    beta2: Number | None = None


class Decision(Settings):
    """What is asked of a baseline and responses."""

    loss: LossSettings
    bounds: list[BoundSettings] = Field(default_factory=list)
    pegs: list[PegSettings] = Field(default_factory=list)
    pledges: list[PledgeSettings] = Field(default_factory=list)
    policy: PolicySettings = Field(default_factory=PolicySettings)
    paired: bool = False
    seed: Annotated[int, Field(ge=0, strict=True)] = 0


class GivenPolicy(Settings):
    name: Name
    rule: Annotated[list[RuleSettings], BeforeValidator(_several)] = Field(default_factory=list)
    peg: Annotated[list[PegSettings], BeforeValidator(_several)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _some_policy(self) -> Self:
        if not self.rule and not self.peg:
            raise ValueError("give a 'rule', a 'peg' or both.")
        return self


class Rival(Settings):
    name: Name
    weight: Annotated[float, Field(gt=0, strict=True)] = 1.0
    baseline: Annotated[BaselineSettings, BeforeValidator(_file)] | None = None
    responses: Annotated[ResponsesSettings, BeforeValidator(_file)] | None = None
    model: ModelSettings | None = None
    attention: Attention | None = None


class Frontier(Settings):
    variable: str | None = None
    against: str | None = None
    weights: Annotated[list[Weight], Field(min_length=2, max_length=MOST_VARIATIONS)] | None = None


class Presentation(Settings):
    title: Name = "Optimal policy projection"
    notice: str | None = None
    board: bool = False
    variables: Annotated[Names, Field(min_length=1)] | None = None
    labels: dict[str, Name] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    annual: dict[str, Annual] = Field(default_factory=dict)
    history: Whole = 8
    periods: Count | None = None


class Problem(Decision):
    """A problem file, less its scenarios."""

    baseline: Annotated[BaselineSettings, BeforeValidator(_file)]
    responses: Annotated[ResponsesSettings, BeforeValidator(_file)] | None = None
    model: ModelSettings | None = None
    horizon: Whole | None = None
    previous: dict[str, Number | Annotated[list[Number], Field(min_length=1)]] = Field(default_factory=dict)
    attention: Attention | None = None
    counterfactuals: list[GivenPolicy] = Field(default_factory=list, max_length=MOST_VARIATIONS)
    scenarios: list[dict[str, Any]] = Field(default_factory=list, max_length=MOST_VARIATIONS)
    frontier: Frontier | None = None
    rivals: list[Rival] = Field(default_factory=list, max_length=MOST_VARIATIONS)
    common_rule: Annotated[list[RuleSettings], BeforeValidator(_several)] = Field(default_factory=list)
    report: Presentation = Field(default_factory=Presentation)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.responses is None and self.model is None:
            raise ValueError("'responses' is missing. Name a file, or give a [model] and its policy shocks.")
        if self.model is None and (self.baseline.smooth or self.baseline.file is None):
            raise ValueError("a baseline made by 'smooth' or 'shocks' needs a [model].")
        if self.responses and self.model and self.baseline.file and not self.baseline.smooth:
            raise ValueError("give either 'responses' or a [model]. With both, the model has no use.")
        if len(self.rivals) == 1:
            raise ValueError("[[rivals]] lists every model to compare, so it needs two or more.")
        if self.common_rule and not self.rivals:
            raise ValueError("[common_rule] is for [[rivals]], and there are none.")
        return self
