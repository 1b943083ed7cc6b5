"""Smets-Wouters from its file to 40 leads of announced shocks, beside Dynare.

Needs Octave and Dynare; set DYNARE_MATLAB if Dynare's `matlab` folder is not where Debian puts it. Dynare has
no command for announced shocks, so it is timed both ways that people get them, printing nothing in either:

as it comes
    The leads are written into the model as a chain of 40 states, and `stoch_simul` gives their responses.
with own code
    Dynare solves the plain model, and Octave code runs the recursion of de Groot et al. When a parameter
    changes, that code calls Dynare's inner solver, `resol`, directly.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import best_time, show
from suffstat import Responses
from suffstat.models import Model, load
from suffstat.models.model import LIBRARY

LEADS, HORIZON = 40, 60
VALUES = [1.5, 1.75, 2.0, 2.25, 2.5]  # of the response to inflation
ROUNDS = 5
TOOLBOX = Path(os.environ.get("DYNARE_MATLAB", "/usr/lib/dynare/matlab"))

RECURSION = f"""
function paths = announced(M_, oo_)
    dr = oo_.dr;
    n = M_.endo_nbr;
    dates = M_.lead_lag_incidence;
    point = repmat(dr.ys, 3, 1);
    shocks = zeros(3, M_.exo_nbr);
    [~, slopes] = feval([M_.fname '.dynamic'], point(find(dates')), shocks, M_.params, dr.ys, 2);
    forward = find(dates(3, :));
    lead = slopes(:, dates(3, forward));
    states = dr.order_var(M_.nstatic + (1:M_.nspred));
    transition = dr.ghx(dr.inv_order_var, :);
    current = slopes(:, dates(2, :));
    current(:, states) += lead * transition(forward, :);
    foresight = -current \\ lead;
    news = zeros(n, {LEADS + 1});
    news(:, 1) = dr.ghu(dr.inv_order_var, strcmp(M_.exo_names, 'e_rate'));
    for h = 1:{LEADS}
        news(:, h + 1) = foresight * news(forward, h);
    end
    paths = zeros(M_.orig_endo_nbr, {LEADS + 1}, {HORIZON + 1});
    now = zeros(n, {LEADS + 1});
    for t = 1:{HORIZON + 1}
        now = transition * now(states, :);
        now(:, t:end) += news(:, 1:{LEADS + 2} - t);
        paths(:, :, t) = now(1:M_.orig_endo_nbr, :);
    end
end
"""
COLLECT = f"""
function paths = announced(M_, oo_)
    paths = zeros(M_.orig_endo_nbr - {LEADS + 1}, {LEADS + 1}, {HORIZON + 1});
    for h = 0:{LEADS}
        for i = 1:rows(paths)
            paths(i, h + 1, :) = oo_.irfs.(sprintf('%s_e%d', M_.endo_names{{i}}, h));
        end
    end
end
"""
FROM_FILE = "dynare model nolog noclearall; paths = announced(M_, oo_);"
OURS = (
    "from suffstat.models import load; "
    f"load('smets_wouters').solve().responses({{'e_rate': 'rate'}}, leads={LEADS}, horizon={HORIZON})"
)


def announced(model: Model) -> Responses:
    return model.solve().responses({"e_rate": "rate"}, leads=LEADS, horizon=HORIZON)


def process(command: list[str], folder: Path) -> str:
    """Run a program on one thread, with Python's bytecode cached as it is after `pip install`."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.setdefault("PYTHONPYCACHEPREFIX", str(folder / "bytecode"))
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout


def with_leads(text: str, variables: tuple[str, ...]) -> str:
    """The model with unit shocks e0, e1, ... that reach the rule after so many periods."""
    leads = range(LEADS + 1)
    names = {letter: " ".join(f"{letter}{h}" for h in leads) for letter in "ne"}
    chain = "".join(f"n{h} = e{h}" + f" + n{h + 1}(-1)" * (h < LEADS) + ";\n" for h in leads)
    text = text.replace("model(linear);", f"var {names['n']};\nvarexo {names['e']};\nmodel(linear);\n{chain}")
    text = text.replace("+ e_rate;", "+ e_rate + n0;")
    variances = " ".join(f"var e{h} = 1;" for h in leads)
    options = f"order=1, irf={HORIZON + 1}, nograph, nomoments, noprint"
    return f"{text}shocks(overwrite); {variances} end;\nstoch_simul({options}) {' '.join(variables)};\n"


class Dynare:
    """One way of getting the responses from Dynare, in a folder of its own."""

    def __init__(self, folder: Path, model: str, function: str, solve_again: str) -> None:
        self.folder, self.solve_again = folder, solve_again
        folder.mkdir()
        (folder / "model.mod").write_text(model, encoding="utf-8")
        (folder / "announced.m").write_text(function, encoding="utf-8")

    def run(self, code: str = FROM_FILE) -> str:
        return process(["octave-cli", "--quiet", "--eval", f"addpath('{TOOLBOX}'); {code}"], self.folder)

    def warm(self, code: str, ours: Responses) -> float:
        """The best time of `code` in an Octave that has run the model, after checking its answer."""
        printed = self.run(
            f"{FROM_FILE} options_.qz_criterium = 1 + 1e-6; best = Inf;"
            f"for round = 1:{ROUNDS}, started = tic; {code} best = min(best, toc(started)); end;"
            "file = fopen('paths.bin', 'w'); fwrite(file, paths, 'double'); fclose(file);"
            "printf('\\nseconds %.9f\\n', best);"
        )
        theirs = np.fromfile(self.folder / "paths.bin").reshape(HORIZON + 1, LEADS + 1, -1)
        np.testing.assert_allclose(ours.values, theirs.transpose(0, 2, 1), rtol=0, atol=1e-7)
        return float(re.findall(r"seconds (\S+)", printed)[-1])

    def sweep(self, ours: Responses) -> float:
        step = f"set_param_value('r_pi', value); {self.solve_again} paths = announced(M_, oo_);"
        return self.warm(f"for value = {VALUES}, {step} end;", ours) / len(VALUES)


def main() -> None:
    if not shutil.which("octave-cli") or not TOOLBOX.is_dir():
        sys.exit("Dynare or Octave is not installed, so there is nothing to compare with.")
    model = load("smets_wouters")
    text = re.sub(r"stoch_simul\(.*;", "", (LIBRARY / "smets_wouters.mod").read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        again = "[~, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);"
        quiet = "stoch_simul(order=1, irf=0, nomoments, noprint);\n"
        routes = [
            Dynare(folder / "chain", with_leads(text, model.variables), COLLECT, again),
            Dynare(folder / "recursion", text + quiet, RECURSION, "oo_.dr = resol(0, M_, options_, oo_);"),
        ]
        programs = [lambda: process([sys.executable, "-c", OURS], folder), *(route.run for route in routes)]
        rounds = [[best_time(program, 1)[0] for program in programs] for _ in range(ROUNDS)]
        times = {"Whole process": np.min(rounds, axis=0).tolist()}

        seconds, last = best_time(lambda: announced(load("smets_wouters")), ROUNDS)
        times["Warm, from the file"] = [seconds, *(route.warm(FROM_FILE, last) for route in routes)]

        def sweep() -> Responses:
            for value in VALUES:
                responses = announced(model.with_parameters({"r_pi": value}))
            return responses

        seconds, last = best_time(sweep, ROUNDS)
        times["One parameter changed"] = [seconds / len(VALUES), *(route.sweep(last) for route in routes)]
    rows = [
        [task, f"{1e3 * ours:,.1f}", *(f"{1e3 * t:,.1f} ({t / ours:.1f}x)" for t in theirs)]
        for task, (ours, *theirs) in times.items()
    ]
    show(["Smets-Wouters, 40 leads (ms)", "suffstat", "Dynare as it comes", "Dynare with own code"], rows)


if __name__ == "__main__":
    main()
