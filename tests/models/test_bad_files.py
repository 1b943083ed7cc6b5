"""A model file is data: it runs nothing, and a damaged or runaway one is refused in plain words."""

import ast
import random
import re
from pathlib import Path

import pytest

import suffstat.models
from suffstat import InputError, SolverError
from tests.models.examples import AR1, DISTORTED, GROWTH, TEXTBOOK


@pytest.mark.parametrize(
    "code",
    [
        "rho = __import__('pathlib').Path('ran').touch();",
        "rho = open('ran', 'w');",
        "system('touch ran')",
        "!touch ran",
        "x = eval('fopen(''ran'', ''w'')');",
        "disp(system('touch ran'))",
        "verbatim;\nunix('touch ran')\nend;",
        '@{open("ran", "w")}',
        "model; y = y.__class__; end;",
    ],
)
def test_code_is_refused_and_not_run(read, tmp_path, monkeypatch, code):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"line \d, column \d+"):
        read(AR1.format(code))
    assert [path.name for path in tmp_path.iterdir()] == ["m.mod"]


def test_the_package_has_no_way_to_run_text():
    for path in Path(suffstat.models.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        assert {n.id for n in nodes if isinstance(n, ast.Name)}.isdisjoint({"eval", "exec", "compile"})
        imported = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
        imported |= {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
        assert {name.split(".")[0] for name in imported}.isdisjoint({"sympy", "subprocess", "pickle"})


RUNAWAY = {
    "long loop": ("@#for i in 1:1e15\n@#endfor", "without end"),
    "infinite range": ("@#for i in 1:1e999\n@#endfor", "without end"),
    "no step": ("@#for i in 1:0:2\n@#endfor", "no end"),
    "nested loops": ("@#for i in 1:999\n" * 3 + "@#endfor\n" * 3, "without end"),
    "much text": ("@#for i in 1:9999\n" + "x" * 1000 + "\n@#endfor", "longer than"),
    "doubling text": ('@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "without end"),
    "doubling arrays": ("@#define a = [1]\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor", "without end"),
    "products": ("@{(1:99)^99}", "without end"),
    "recursion": ("@#define f(x) = f(x)\n@{f(1)}", "calls itself"),
    "own include": ('@#include "m.mod"', "m.mod -> m.mod"),
    "brackets": ("rho = " + "(" * 50_000 + "1" + ")" * 50_000 + ";", "nested more than 200"),
    "macro brackets": ("@{" + "[" * 50_000 + "]" * 50_000 + "}", "nested more than 200"),
    "macro signs": ("@{" + "-" * 5_000 + "1}", "nested too deeply"),
    "conditions": ("@#if 1\n" * 5_000 + "@#endif\n" * 5_000, "nested more than 50"),
    "large file": (" " * 2_000_001, "larger than the limit"),
    "many names": ("var " + " ".join(f"v{i}" for i in range(6_000)) + ";", "limit is 5,000"),
    "many lags": (
        "var a b c d f g; model; a(500) + b(500) + c(500) + d(500) + f(500) + g(500); y(9); end;",
        "more than 3,000",
    ),
}


@pytest.mark.parametrize(("text", "message"), RUNAWAY.values(), ids=RUNAWAY)
def test_runaway_files_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(AR1.format(text))


def test_an_include_cycle_is_named(read, tmp_path):
    (tmp_path / "a.inc").write_text('@#include "b.inc"')
    (tmp_path / "b.inc").write_text('@#include "a.inc"')
    with pytest.raises(InputError, match="b.inc, line 1, column 1: .* a.inc -> b.inc -> a.inc"):
        read('@#include "a.inc"')


def test_local_variables_that_double_stay_small(read):
    chain = "".join(f"# a{i + 1} = (a{i} + a{i})/2;" for i in range(200))
    solution = read(f"var y; varexo e; model; # a0 = e; {chain} y = a200; end;").solve()
    assert solution.baseline({"e": 1}, horizon=0).values[0, 0] == 1


def damaged(text, generator):
    """A file with a few of its words dropped, swapped or replaced, as by careless editing."""
    tokens = re.findall(r"\w+|\s+|.", text)
    spare = [*tokens, *"()[]{};,='\"$#%@^\x00é\n", "@#if", "@{", "/*", "end;", "1e999", "0", "-", "nan"]
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(tokens))
        tokens[at : at + generator.randint(0, 2)] = generator.choices(spare, k=generator.randint(0, 1))
    return "".join(tokens)


SEEDS = [
    '@#define n = [1, 2]\n@#for i in n\nh@{i} = 1;\n@#endfor\nset = "a"\n'
    + GROWTH
    + "stoch_simul(order=1) c;",
    re.sub(r"\[name.*", "", TEXTBOOK)
    + "planner_objective pi^2 + x^2; discretionary_policy(instruments=(i));",
    DISTORTED,
]


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::suffstat.SuffstatWarning")
@pytest.mark.parametrize("number", range(len(SEEDS)))
def test_damaged_files_give_an_answer_or_a_clear_error(read, number):
    generator, refused = random.Random(number), 0
    read(SEEDS[number]).run()
    for _ in range(80):
        try:
            assert read(damaged(SEEDS[number], generator)).run().irf.notna().all(axis=None)
        except (InputError, SolverError):
            refused += 1
    assert refused > 40


def test_random_bytes_are_refused(read):
    generator = random.Random(0)
    for _ in range(50):
        with pytest.raises(InputError, match=r"m.mod, line \d+, column \d+"):
            read(generator.randbytes(300))
