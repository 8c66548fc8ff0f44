"""The equations as text and LaTeX say what the numbers say, briefly, and obey no user's text."""

import ast
import cmath
import inspect
import math
import pickle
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
    text = re.sub(r"(?m)^%.*", "", text)
    text = re.sub(r"\\(d+)ot\{(\w)\}_\{(\d+),\\mathrm\{g\}(\d)\}", _earlier_derivative, text)
    text = re.sub(r"_\{(\d+),\\mathrm\{g\}(\d)\}", r"\1_g\2", text)
    text = re.sub(r"_\{(\d+)(?:,(\d+))?\}", lambda m: "_".join(filter(None, m.groups())), text)
    text = re.sub(r"\\(d+)ot\{(\w)\}(\d+)", lambda m: m[2] + m[3] + "'" * len(m[1]), text)
    text = text.replace(r"\mathrm{i}", "i").replace(r"\frac", "").replace("}{", ")/(")
    text = text.replace("{", "(").replace("}", ")").replace("\\", "")
    return re.sub(r"(?<=[\w')]) +(?=[\w(])", "*", text)


def _earlier_derivative(match):
    return f"{match[2]}{match[3]}_g{match[4]}" + "'" * len(match[1])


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
    "polynomial": multiroot.Problem(polynomial="t*z^4 - exp(t)*z + 2", t0=1),
    "generations": multiroot.Problem(
        model="y'' = i*y' - n*y", x=[1, "2i", -1], xdot=[1, 0, "i"], m1=1, generations=3
    ),
    "cancelling": multiroot.Problem(
        model="y' = i*a*n*y + b*y[n-1]*(N + 1 - n)",
        parameters={"a": 2, "b": 3},
        x=[1, "2i", -1, 3],
        m1=0,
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


@pytest.mark.parametrize(
    ("model", "m1", "expected"),
    [
        (
            ["y1' = 2*y1^2", "y2' = y1*y2 + y1^3"],
            1,
            ["x1' = -(2*x1 + x2)*(3*x1 + x2)/2", "x2' = -(x1 + x2)*(2*x1 + x2)"],
        ),
        # Scaling z multiplies y_n by the n-th power, and shifting it adds (D + 1 - n) y_(n-1).
        ("y' = i*n*y*exp(t)", 3, [f"x{n}' = i*x{n}*exp(t)" for n in range(1, 6)]),
        ("y' = (N + 3 - n)*y[n-1]/(1 + t)", 2, [f"x{n}' = -1/(t + 1)" for n in range(1, 4)]),
    ],
)
def test_common_factors_cancel(model, m1, expected):
    problem = multiroot.Problem(model=model, m1=m1, x=range(1, len(expected) + 1))

    assert multiroot.equations(problem).splitlines() == expected


def test_a_law_too_long_to_multiply_out_keeps_its_abbreviations():
    problem = multiroot.Problem(model="y' = (y1 + y2 + y3 + t)^40", m1=1, x=[0.1, 0.2, 0.3])
    text = multiroot.equations(problem)

    assert len(text) < 1000
    assert_holds(text, problem)


def test_a_notebook_typesets_the_equations_and_they_stay_a_string():
    problem = PROBLEMS["example-3.1.2"]
    text = multiroot.equations(problem)
    formula = re.fullmatch(
        r"(?s)\$\$\\begin\{aligned\}(.*)\\end\{aligned\}\$\$", text._repr_latex_()
    )
    rows = re.sub(r"( \\\\\n)&\\text\{\w+\} \\\\\n", r",\1", formula[1])

    assert_holds(from_latex(rows), problem)
    assert isinstance(text, str)
    assert pickle.loads(pickle.dumps(text)) == text
    assert multiroot.equations(problem, "python")._repr_latex_() is None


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
