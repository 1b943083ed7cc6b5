import pytest

from suffstat import InputError
from suffstat.models.macros import expand
from tests.models.examples import AR1


@pytest.fixture
def expanded(tmp_path):
    def words(text, **defines):
        (tmp_path / "m.mod").write_text(text)
        return " ".join(" ".join(line.text for line in expand(tmp_path / "m.mod", defines)).split())

    return words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3^2", "19"), ("-2^2", "-4"), ("1/4", "0.25"), ('"a" + "b"', "ab"), ("1:2:6", "[1, 3, 5]"),
        ("3:1", "[]"), ("1:1+2", "[1, 2, 3]"), ("[1, 2] + [3]", "[1, 2, 3]"), ("[1, 2, 3] - [2]", "[1, 3]"),
        ("[1, 2] | [2, 3]", "[1, 2, 3]"), ("[1, 2] & [2, 3]", "[2]"), ("[1, 2]*[3]", "[(1, 3), (2, 3)]"),
        ("[1]^3", "[(1, 1, 1)]"), ("[4, 5, 6][2]", "5"), ('"abcd"[2:3]', "bc"),
        ("2 in [1, 2] && !false", "true"),
        ("1 > 2 || 0", "false"), ("[i^2 for i in 1:4 when mod(i, 2) == 0]", "[4, 16]"),
        ("[i in 1:4 when i > 2]", "[3, 4]"), ("length([1, 2]) + sum([3, 4])", "9"), ("defined(x)", "false"),
        ('(real) "2.5" + round(2.5)', "5.5"), ('(string) 1 + "a"', "1a"), ('isstring("a")', "true"),
    ],
)  # fmt: skip
def test_expressions(expanded, text, expected):
    assert expanded("@{" + text + "}") == expected


def test_directives(expanded):
    text = """
        @#define places = ["us", \\\\
                           "ea"] // two of them
        @#define name(a, b) = "@{a}_@{b}"
        @#ifndef lags
            @#define lags = 1
        @#endif
        @#for (place, lag) in places*(1:lags) when lag != 2
          @# if place == "us"
            @{name(place, lag)}
          @# elseif lag == 1
            first
          @# else
            later
          @# endif
        @#endfor
    """
    assert expanded(text) == "us_1 first"
    assert expanded(text, lags=3) == "us_1 us_3 first later"
    assert expanded("// --+ options: -Dn=2 +--\n@{n}").endswith("2")


def test_defines_that_would_do_nothing_are_refused(expanded):
    with pytest.raises(InputError, match="Did you mean 'lags'"):
        expanded("@#ifdef lags\n@#endif", lag=1)
    with pytest.raises(InputError, match="sets 'lags' itself"):
        expanded("@#define lags = 1", lags=2)


def test_faults_are_placed_in_the_file_as_written(read, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "values.inc").write_text('@#define name = "rho"\n\n@{name} = 0.5 + oops;')
    with pytest.raises(InputError, match="^values.inc, line 3, column 17: 'oops'"):
        read(AR1.format('@#includepath "parts"\n@#include "values.inc"'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("@#if 1", "has no @#endif"),
        ("@#endfor", "no @#for to match"),
        ("@#defin x = 1", "Did you mean 'define'"),
        ("@{x}", "not a macro variable"),
        ("@{1", "not closed"),
        ('@{1 + "a"}', "cannot join a real and a string"),
        ("@{[1][2]}", "not between 1 and 1"),
        ("@{1/0}", "cannot be worked out"),
        ('@#if "a"\n@#endif', "must be a boolean or a number"),
        ('@#error "pick a case"', "pick a case"),
        ('@#include "absent.mod"', "not found"),
        ("@#for i\n@#endfor", "a loop is written"),
    ],
)
def test_faults(expanded, text, message):
    with pytest.raises(InputError, match=f"^m.mod, line 2, column 1: .*{message}"):
        expanded("\n" + text)
