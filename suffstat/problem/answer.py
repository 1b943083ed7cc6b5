"""Everything that a problem file asks for, solved, and the tables that hold it."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from suffstat.policy.counterfactuals import Counterfactual
from suffstat.policy.result import Result
from suffstat.problem import comparisons, presentation
from suffstat.problem.case import Case, assemble
from suffstat.problem.comparisons import TradeOff, gap_sizes
from suffstat.problem.inputs import Inputs
from suffstat.problem.problem_file import MAIN, ProblemFile
from suffstat.problem.record import Earlier
from suffstat.problem.status import collected_warnings
from suffstat.report.outlook import Outlook

if TYPE_CHECKING:
    from suffstat.policy.changes import Changes
    from suffstat.policy.rivals import Rivals


@dataclass(frozen=True)
class Answer:
    """`scenarios` begins with the main case, if it has any. `others` are the cases of the rival models."""

    case: Case
    result: Result
    counterfactuals: dict[str, Counterfactual]
    scenarios: dict[str, tuple[Case, Result]]
    frontier: TradeOff | None
    rivals: "Rivals | None"
    others: list[Case]
    changes: "Changes | None"
    warnings: list[str]

    @cached_property
    def outlook(self) -> Outlook:
        earlier = None
        if self.changes is not None:
            total = self.changes.total
            earlier = self.result.paths.reindex_like(total) - total
        return presentation.outlook_of(self.case, self.result, earlier)

    @property
    def notes(self) -> list[str]:
        """What a reader should know that is not among the warnings."""
        return [note for note in self.result.notes if note not in self.warnings]

    @cached_property
    def conversions(self) -> pd.DataFrame:
        cases = [self.case, *(case for case, _ in self.scenarios.values()), *self.others]
        records = [record for case in cases for record in case.conversions]
        return pd.DataFrame(records, columns=["source", "step", "variable", "formula"]).drop_duplicates()

    def outlook_of(self, case: Case, result: Result) -> Outlook:
        """Another result, shown as the main one is."""
        main, known = self.outlook, case.baseline.variables
        return dataclasses.replace(
            main,
            result=result,
            constraints=case.constraints,
            variables=[name for name in main.variables if name in known],
            instruments=[name for name in main.instruments if name in known],
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each CSV file's table, by the file's stem."""
        result = self.result
        tables = {
            "paths": result.paths.rename_axis(self.case.period_name).reset_index(allow_duplicates=True),
            "perturbation": result.perturbation.reset_index(),
        }
        if result.draws is not None:
            tables["bands"] = result.bands()
            if result.feasible_share > 0:
                tables["perturbation_bands"] = result.bands(of="perturbation")
        if self.counterfactuals:
            tables["counterfactuals"] = self.counterfactual_table()
            tables["counterfactual_paths"] = _stacked("counterfactual", self.counterfactuals)
        if self.scenarios:
            tables["scenarios"] = self.scenario_table()
            tables["scenario_paths"] = _stacked("scenario", {k: r for k, (_, r) in self.scenarios.items()})
        if self.frontier:
            tables["frontier"] = self.frontier_table()
        if self.rivals:
            tables["rivals"] = self.rivals.costs
            tables["joint_paths"] = _stacked("model", self.rivals.results)
            tables["joint_perturbation"] = self.rivals.perturbation.reset_index()
        if self.changes:
            tables["changes"] = self.changes.table
        return tables

    def counterfactual_table(self) -> pd.DataFrame:
        rows = [
            {"counterfactual": name, **_losses(given), "optimal_loss": self.result.loss}
            | {"miss": given.miss, "prob_breach": given.prob_breach}
            for name, given in self.counterfactuals.items()
        ]
        return pd.DataFrame(rows)

    def scenario_table(self) -> pd.DataFrame:
        rows = [
            {"scenario": name, "regime": case.problem.policy.regime, **_losses(result), **_gaps(result, case)}
            for name, (case, result) in self.scenarios.items()
        ]
        return pd.DataFrame(rows)

    def frontier_table(self) -> pd.DataFrame:
        assert self.frontier is not None
        rows = [
            {"variable": self.frontier.variable, "weight": weight, **_gaps(result, self.case)}
            for weight, result in self.frontier.results.items()
        ]
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, Any]:
        """The content of ``result.json``."""
        result, policy = self.result, self.case.problem.policy
        summary = _losses(result) | {"regime": policy.regime, "term": policy.term}
        summary |= {"binding": result.binding, "residual": result.residual, "liftoff": self.outlook.liftoffs}
        if result.liftoff:
            summary["pledges_end"] = result.liftoff
        if result.draws is not None:
            summary |= {key: getattr(result, key) for key in ("prob_worse", "prob_breach", "feasible_share")}
        if self.counterfactuals:
            summary["counterfactuals"] = self.counterfactual_table()
        if self.rivals:
            summary["rivals"] = {"weights": self.rivals.weights.to_dict(), "loss": self.rivals.loss}
        return summary | {"conversions": self.conversions, "warnings": self.warnings, "notes": self.notes}


def answer(file: ProblemFile, inputs: Inputs, previous: Earlier | None, elapsed: int | None) -> Answer:
    """Solve all that a file asks."""
    with collected_warnings() as warnings:
        case = assemble(file.problem, inputs, file.path.name)
        presentation.check_names(case)
        result = case.solve()
        known = list(warnings)
        given = comparisons.given_policies(case, known)
        scenarios = comparisons.scenarios(file, inputs, known)
        frontier = comparisons.trade_off(case)
        rivals, others = comparisons.rival_models(case, inputs, known) or (None, [])
        changes = None if previous is None else comparisons.since(previous, case, elapsed)
    scenarios = {MAIN: (case, result)} | scenarios if scenarios else {}
    return Answer(case, result, given, scenarios, frontier, rivals, others, changes, warnings)


def _losses(result: Result) -> dict[str, Any]:
    return {"loss": result.loss, "baseline_loss": result.baseline_loss, "loss_ratio": result.loss_ratio}


def _gaps(result: Result, case: Case) -> dict[str, float]:
    return {f"rms_{name}": size for name, size in gap_sizes(result.paths, result, case).items()}


def _stacked(key: str, results: dict[str, Any]) -> pd.DataFrame:
    """Several results' paths, one below the other."""
    paths = {name: r.paths.set_axis(r.paths.index.map(str)) for name, r in results.items()}
    return pd.concat(paths, names=[key, "period"]).reset_index(allow_duplicates=True)
