"""From a Dynare file to its folder of results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from suffstat import __version__, models
from suffstat.core.errors import InputError
from suffstat.problem import folder
from suffstat.problem.inputs import Inputs
from suffstat.problem.library import descriptions, library_path, load_model
from suffstat.problem.status import collected_warnings
from suffstat.report.chart import BLUE, Chart, Line, Panel
from suffstat.report.page import Block, Choice, Items, Notice, Page, Section
from suffstat.report.table import Table
from suffstat.report.words import counted, series

_MOST_PANELS = 24
_MOST_SHOCKS = 50
_POLICIES = {"commitment": "optimal policy under commitment", "discretion": "optimal policy under discretion"}


def run_model(source: str, out: Path, *, periods: int, **options: Any) -> tuple[Page, list[str]]:
    """Do what a model file asks, with the `options` of `load`. Returns the page and the notes."""
    folder.require_writable(out)
    inputs = Inputs(Path())
    path = _find(source, inputs)
    with collected_warnings() as warnings:
        model = load_model(path, inputs, **options)
        run = model.run(periods=periods)
        page = _page(model, run, warnings)
    summary: dict[str, Any] = {"command": run.command}
    if run.objective is not None:
        summary |= {"objective": run.objective, "objective_kind": run.objective_kind}
    tables: dict[str, pd.Series | pd.DataFrame] = {
        "steady_state": run.solution.steady_state,
        "parameters": run.solution.parameters,
        "irf": run.irf,
    }
    files = {f"{name}.csv": folder.as_csv(x.reset_index(allow_duplicates=True)) for name, x in tables.items()}
    files["result.json"] = folder.as_json(summary | run.details | {"notes": run.notes})
    record = {"model": path.name, "settings": {"periods": periods, **options}, "inputs": inputs.hashes()}
    folder.publish(files | page.files(figures=()), out, inputs.paths, record)
    return page, list(dict.fromkeys([*warnings, *run.notes]))


def _find(source: str, inputs: Inputs) -> Path:
    """A file, with or without its ending, or else a model of the library."""
    plain = not Path(source).suffix and Path(source).name == source
    for name in (source, f"{source}.mod"):
        if Path(name).is_file():
            return inputs.path(name)
    if not plain:
        if Path(source).name == source and source.removesuffix(".mod") in descriptions():
            raise InputError(f"There is no file {source}. For the library's model, leave out '.mod'.")
        return inputs.path(source)
    try:
        return inputs.add(library_path(source), f"{source} (library)")
    except InputError as error:
        raise InputError(f"There is no file {source}, and {error}") from None


def _page(model: models.Model, run: models.Run, warnings: list[str]) -> Page:
    labels, values = model.labels, run.solution.parameters.to_frame("Value")
    moments = run.solution.moments()
    shocks = [name for name, size in run.details["shock_sizes"].items() if size > 0][:_MOST_SHOCKS]
    options = {_described(name, labels): [_responses(run, name, labels)] for name in shocks}
    responses: list[Block] = [Choice("shock", "Shock", options, next(iter(options)))] if options else []
    notes = [note for note in run.notes if note not in warnings]
    levels = moments[["mean", "sd", "autocorrelation"]].set_axis(
        ["Steady state", "Standard deviation", "Autocorrelation"], axis=1
    )
    sections = [
        Section("", [*map(Notice, warnings), *responses]),
        Section("Notes", [Items(notes)] if notes else []),
        Section("Variables", [_table("variables", "Steady state and moments", levels, labels)]),
        Section("Parameters", [_table("parameters", "Values", values, labels)] if len(values) else []),
    ]
    return Page(
        model.name, _finding(model, run), sections, f"Made by suffstat {__version__}, at first order."
    )


def _finding(model: models.Model, run: models.Run) -> str:
    policy = _POLICIES.get(run.details.get("regime", ""), "its own rule")
    if coefficients := run.details.get("coefficients"):
        policy = (
            f"the best simple rule, {series(f'{name} = {value:.4g}' for name, value in coefficients.items())}"
        )
    size = f"{counted(len(model.variables), 'variable')} and {counted(len(model.shocks), 'shock')}"
    words = f"The model has {size}, and one stable solution with {policy}."
    return (
        words
        if run.objective is None
        else f"{words} The objective is {run.objective:.6g}. {run.objective_kind}"
    )


def _responses(run: models.Run, shock: str, labels: Mapping[str, str]) -> Chart:
    paths = run.irf.loc[shock]
    peaks = paths.abs().max()
    moving = list(peaks.index[peaks > 1e-10 * peaks.max()])
    panels = [
        Panel(_described(name, labels), paths.index, [Line("", paths[name], BLUE)], zero=True)
        for name in moving[:_MOST_PANELS]
    ]
    caption = "Deviations from the steady state, by period."
    if len(panels) < paths.shape[1]:
        caption += (
            f" These are the first {len(panels)} variables that move; irf.csv has all {paths.shape[1]}."
        )
    title = f"Responses to {shock} of one standard deviation, {run.details['shock_sizes'][shock]:.4g}"
    return Chart("responses", title, panels, caption, columns=min(max(len(panels), 1), 3))


def _described(name: str, labels: Mapping[str, str]) -> str:
    return f"{name}: {labels[name]}" if labels.get(name, name) != name else name


def _table(name: str, title: str, values: pd.DataFrame, labels: Mapping[str, str]) -> Table:
    frame = values.mask(values.abs() < 1e-12, 0.0).rename_axis("Name").reset_index()
    if frame["Name"].isin(list(labels)).any():
        frame["Meaning"] = [labels.get(key, "") for key in frame["Name"]]
    return Table(name, title, frame, formats=dict.fromkeys(values.columns, ".4g"))
