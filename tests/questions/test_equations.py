"""The equations as text and LaTeX say what the numbers say, briefly, and obey no user's text."""

import ast
import cmath
import inspect
import math
import re
import sys

import numpy as np
import pytest

import multiroot
from tests import printed_equations as paper
from tests.commandline import CASES, run


def statements(text):
    """The pairs of sides in the text form, as Python."""
    code = text.replace("\n    ", " ").replace("^", "**").replace("'", "p")
    return [line.split(" = ") for line in code.splitlines() if " = " in line]


def from_latex(latex):
    """The text form of a LaTeX form, by the rules with which a person reads it."""
    text = latex.replace(", \\\\\n", "\n").replace("\\\\\n", "")
    text = re.sub(r"\\(begin|end)\{align\*\}|\\(left|right|quad)|&|\$|with |[,.](?=\n)", "", text)
    text = re.sub(r"\\operatorname\{(\w+)\}", r"\1", text)
    text = re.sub(r"_\{(\d+)(?:,(\d+))?\}", lambda m: "_".join(filter(None, m.groups())), text)
    text = re.sub(r"\\(d+)ot\{(\w)\}(\d+)", lambda m: m[2] + m[3] + "'" * len(m[1]), text)
    text = text.replace(r"\mathrm{i}", "i").replace(r"\frac", "").replace("}{", ")/(")
    text = text.replace("{", "(").replace("}", ")").replace("\\", "")
    return re.sub(r"(?<=[\w')]) +(?=[\w(])", "*", text)


def assert_holds(text, problem):
    """Every equation in `text` is true at the initial state, by the numerical right-hand side."""
    rhs = multiroot.right_hand_side(problem)
    bodies = len(problem.multiplicities)
    jet = np.append(rhs.initial_state, rhs(rhs.t0, rhs.initial_state)[-bodies:])
    values = {f"x{k % bodies + 1}" + "p" * (k // bodies): value for k, value in enumerate(jet)}
    pending = statements(text)
    definitions = {}
    for left, right in pending[bodies:]:
        divisor, _, name = left.strip().rpartition("*")
        definitions[name] = f"({right})/{divisor}" if divisor else right

    class Values(dict):
        def __missing__(self, name):
            self[name] = eval(definitions[name], {}, self)
            return self[name]

    known = Values({**vars(cmath), **values}, i=1j, t=rhs.t0, binomial=math.comb)
    for left, right in pending[:bodies]:
        assert eval(left, {}, known) == pytest.approx(eval(right, {}, known), rel=1e-10)


PROBLEMS = {
    **{
        case: multiroot.load(CASES / f"{case}.toml")
        for case in ("example-3.1.2", "example-3.2.1", "logistic", "resonant", "third-order")
    },
    "Newton's identities": multiroot.Problem(
        model="y' = -n*y", x=[1, "2i", -1, "-i", 2, "1+i", 0.5, "i/2"], m1=2
    ),
    "implicit": multiroot.Problem(
        model=[f"y{j}' = -y{j}" for j in (1, 2, 4, 5)], x=[1, "2i", -1, "-i"], m1=2
    ),
}


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_text_and_latex_are_true(problem):
    assert_holds(multiroot.equations(problem, symbolic_m1=True), problem)
    assert_holds(from_latex(multiroot.equations(problem, "latex")), problem)


def test_equal_rates_give_the_papers_short_form():
    output = run("equations", "example-3.1.1", "--set", "r=1/2", "--symbolic-m1").stdout

    assert output.splitlines()[2:4] == [
        "x1'' = x1'*(m1*x1' + 2*x2')/(x1 - x2) + i*r*omega*x1'",
        "x2'' = -(m1 + 1)*x1'*(m1*x1' + 2*x2')/(x1 - x2) + i*r*omega*x2'",
    ]


@pytest.mark.parametrize("number", ["3.1.1", "3.1.2", "3.1.3", "3.1.4", "3.2.1"])
def test_they_have_about_as_few_symbols_as_the_papers(number):
    text = multiroot.equations(multiroot.load(CASES / f"example-{number}.toml"), symbolic_m1=True)
    source = inspect.getsource(getattr(paper, f"example_{number.replace('.', '_')}"))

    ours, printed = (
        len(re.findall(r"\b[a-z]", formulas))
        for formulas in (text.partition("\nwith")[0], source.partition(":")[2])
    )

    assert ours <= 1.1 * printed


@pytest.mark.parametrize("format", ["text", "latex", "python"])
def test_a_title_stays_text(format):
    title = '"""\nraise SystemExit\r\\input{x} $ ^^M \x1b[2J'
    document = multiroot.equations(multiroot.load("example-3.1.1", title=title), format)

    assert "\x1b" not in document
    assert "\nraise" not in document
    if format == "latex":
        assert "input" not in document
    elif format == "python":
        module = {}
        exec(document, module)
        assert module["title"] == title


def test_names_never_become_code_or_commands():
    names = ["input", "lambda", "np", "state", "x1", "m1", "F1", "r1", "a_b", "é"]
    problem = multiroot.Problem(
        model="y' = r*y + " + " + ".join(f"{name}*t^{k}" for k, name in enumerate(names)),
        parameters={"r": [1, 2], **{name: k + 2 for k, name in enumerate(names)}},
        x=[1, 2],
        m1=1,
    )
    text, latex, python = (
        multiroot.equations(problem, format, symbolic_m1=True)
        for format in ("text", "latex", "python")
    )

    commands = set(re.findall(r"\\([A-Za-z]+)", latex))
    assert commands <= {
        "begin",
        "end",
        "dot",
        "frac",
        "left",
        "right",
        "quad",
        "lambda",
        "mathit",
        "mathtt",
    }
    assert latex.isascii()
    assert all(f'\n"{name}" = ' in text for name in ("x1", "m1", "F1", "r1", "r[1]"))
    identifiers = {node.id for node in ast.walk(ast.parse(python)) if isinstance(node, ast.Name)}
    assert not identifiers & {"input", "r1", "a_b", "é"}
    module = {}
    exec(python, module)
    assert module["rhs"](0.5, [1, 2]) == pytest.approx(
        multiroot.right_hand_side(problem)(0.5, [1, 2])
    )


def test_long_numbers_and_powers_stay_short():
    law = f"y' = 1e-300*y + 1.0000001^1000000000*t + 0.{'7' * 5000}"
    text = multiroot.equations(multiroot.Problem(model=law, x=[1], m1=0))

    assert "10^(-300)" in text
    assert len(text) < 300


def test_the_suffix_of_the_file_chooses_the_format(tmp_path):
    for name, start in ("a.py", '"""'), ("a.tex", r"\begin{align*}"), ("a.txt", "# Example"):
        run("equations", "example-3.1.1", "-o", tmp_path / name)
        assert (tmp_path / name).read_text().startswith(start)


def test_refusals(monkeypatch):
    with pytest.raises(multiroot.InputError, match="'latex'"):
        multiroot.equations(PROBLEMS["logistic"], "tex")
    with pytest.raises(multiroot.InputError, match="right_hand_side"):
        multiroot.equations(multiroot.Problem(model="y' = y", x=range(101), m1=0))
    monkeypatch.setitem(sys.modules, "sympy", None)
    assert "multiroot[equations]" in run("equations", "goldfish", status=2).stderr


def test_the_command_does_not_overwrite_its_problem(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(multiroot.preset_text("goldfish"))
    assert "both" in run("equations", path, "-o", path, status=2).stderr
    assert path.read_text() == multiroot.preset_text("goldfish")
