"""Terms on both sides, N, indices, sums and formulas, each against the model written out."""

import cmath
import io
import random
from fractions import Fraction

import pytest

import multiroot
from multiroot import InputError, Problem
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.indices import Writer
from multiroot._problem.expressions.tree import Coefficient, Number, Parameter, evaluate
from multiroot._problem.problem import resolved


def definition(model, **changes):
    problem = Problem(**{"model": model, "m1": 0, "x": [1, 2, 3], **changes})
    return resolved(problem).definition


def state(n, derivative):
    """An arbitrary rational value for each derivative of each coefficient."""
    return Fraction(7 * n + 3, 2 + n * n + 5 * derivative)


def at_state(tree):
    def leaf(leaf):
        if isinstance(leaf, Coefficient):
            return state(leaf.n, leaf.derivative)
        return at_state(leaf.value) if isinstance(leaf, Parameter) else leaf.real

    return evaluate(tree, leaf, None)


def laws(model, **changes):
    return [at_state(law) for law in definition(model, **changes).laws]


@pytest.mark.parametrize(
    ("typed", "solved"),
    [
        ("y'' + 2*y' + 5*y = 0", "-2*y' - 5*y"),
        ("m*y'' + y'/m + n*y = 1", "(1 - y'/3 - n*y)/3"),
        ("0 = y'' + y", "-y"),
        ("y = -y''", "-y"),
        ("y'' = y - y''/2", "2*y/3"),
        ("-(y'' - y)*m/2 = y'", "y - 2*y'/3"),
        ("n y''(t) + y^2 == y[n]''*(1 - m)", "-y^2/(n + 2)"),
        ("y\" + y[n-1]' = 0", "-y[n-1]'"),
        ("y[n]'' = y'[n+1]", "y[n+1]'"),
        ("yddot + ydot = 0", "-y'"),
    ],
)
def test_terms_on_both_sides(typed, solved):
    common = {"xdot": 0, "parameters": {"m": 3}}
    assert laws(typed, **common) == laws(f"y'' = {solved}", **common)


def test_the_highest_derivative_names_the_driven_coefficient():
    made = definition(["y4 = 2*y[2]'", "y4' + y2 = 0"], x=[1, 2], m1=2)
    assert made.driven == (2, 4)
    assert [at_state(law) for law in made.laws] == [state(4, 0) / 2, -state(2, 0)]


def test_the_coefficients_at_and_past_the_ends():
    assert laws("y' = y[n-2]") == [0, 1, state(1, 0)]
    assert laws("y' = y[n+2]") == [state(3, 0), 0, 0]
    assert laws("y'' = y[n-1]'", xdot=0) == [0, state(1, 1), state(2, 1)]
    assert laws("y' = y[n+1]", m1=5, generations=2) == [state(2, 0), state(3, 0), 0]


def test_indices_in_a_closed_form():
    made = definition("y' = 0", solution="y[n] = y_0[N + 1 - n]")
    assert made.solution == tuple(Coefficient(n, 0, initial=True) for n in (3, 2, 1))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sum(k, k, 1, N)", [6, 6, 6]),
        ("sum(k, k, n, 2)", [3, 2, 0]),
        ("sum(sum(k*l, l, 1, k), k, 1, n)", [1, 7, 25]),
        ("sum(sum(k, k, 1, k), k, 1, 3)", [10, 10, 10]),
        ("Sum(j, (j, 1, n)) + Sum[j, {j, 1, 2}]", [4, 6, 9]),
        ("sum(k, k, -1, a/2)", [2, 2, 2]),
        ("triangle", [1, 3, 6]),
        ("k + sum(k, k, 1, 2)", [103, 103, 103]),
    ],
)
def test_sums(text, expected):
    parameters = {"a": 4, "k": 100, "triangle": "sum(l, l, 1, n)"}
    assert laws(f"y' = {text}", parameters=parameters) == expected


def test_parameters_win_over_the_newer_names():
    parameters = {"N": 7, "sum": 2, "z": 5, "k": 3, "generations": 2}
    assert laws("y' = N + sum(z + k) + y [2]", N=3, parameters=parameters) == [
        23 + 2 * state(n, 0) for n in (1, 2, 3)
    ]


def random_term(rng, names, depth):
    """An expression, and the same in Python."""
    index = f"{rng.choice(names)} {rng.choice('+-')} {rng.choice([*names, '0', '1', '2'])}"
    if depth == 0:
        return rng.choice([(f"y[{index}]", f"y({index})"), (f"({index})/3", f"F({index}, 3)")])
    if rng.random() < 0.4:
        k, first = f"k{depth}", rng.choice([*names, "0", "1"])
        ours, python = random_term(rng, [*names, k], depth - 1)
        return (
            f"sum({ours}, {k}, {first}, {index})",
            f"sum({python} for {k} in range({first}, {index} + 1))",
        )
    form = rng.choice(["({} + {})", "({} - {})", "{}*{}"])
    pairs = zip(*(random_term(rng, names, rng.randrange(depth)) for _ in range(2)), strict=True)
    return tuple(form.format(*pair) for pair in pairs)


def test_sums_indices_and_sides_agree_with_python():
    def y(k):
        return state(k, 0) if 1 <= k <= 3 else Fraction(k == 0)

    rng = random.Random(3)
    for _ in range(150):
        (left, a), (right, b) = (random_term(rng, ["n", "N"], 3) for _ in range(2))
        python = f"F({b} - {a})/(n + 2)"
        expected = [eval(python, {"n": n, "N": 3, "y": y, "F": Fraction}) for n in (1, 2, 3)]
        assert laws(f"n*y' + {left} = {right} - 2*y'") == expected, (left, right)


PIECES = [
    *"12nNkj+-*/^(),[]'= zt",
    *("y", "y[", "y'", "y[n-1]", "y[k]", "sum(", ",k,1,N)", ",k,n,1e9)", "y_0", "1e999", "z^2"),
]


@pytest.mark.parametrize("start", ["y' = ", "y' ", None])
def test_any_text_gives_a_problem_or_a_clear_error(start):
    rng = random.Random(4)
    accepted = 0
    for _ in range(1500):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 6)))
        try:
            if start is None:
                Problem(polynomial=f"z + {text}")
            else:
                definition(start + text + ("" if "=" in start else " = y"))
        except InputError as error:
            assert str(error).isprintable(), text
        else:
            accepted += 1
    assert accepted > 20


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("y' = y[n/2]", "index is not a whole number at n = 1"),
        ("y' = y[t + 1]", "t is the time"),
        ("y' = y[n+1]", "y4 is not driven"),
        ("y' = y(n-1)", "as in y[n-2]"),
        ("y' = sum(y[k], k, 1, N/2)", "end of a sum is not a whole number"),
        ("y' = sum(y[k], k, 1)", "sum(term, variable, first, last)"),
        ("y' = sum(y)", "sum(term, variable, first, last)"),
        ("y' = sum(y[n], n, 1, N)", "cannot be the variable"),
        ("y' = sum(2j, j, 1, N)", "ambiguous"),
        ("y' = sum(1, k, 1, 2) + k", 'unknown name "k"'),
        ("t*y' = y", "only be multiplied by a constant"),
        ("y*y' = 1", "only be multiplied by a constant"),
        ("y'^2 = 1", "only be multiplied by a constant"),
        ("1/y' = 1", "only be multiplied by a constant"),
        ("(n - 2)*y' = y", "factor of y2' is zero"),
        ("sin(pi)*y' = y", "factor of y1' is zero"),
        ("y' + y[n-1]' = 0", "that of one coefficient"),
        ("y[n+1]' = y", "that of one coefficient"),
    ],
)
def test_faults_name_their_cure(model, message):
    with pytest.raises(InputError) as refusal:
        definition(model, m1=1)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("model", "bodies"),
    [
        ("y' = sum(y, k, 1, 1e999)", 1),
        ("y' = sum(sum(sum(y, k, 1, 99), l, 1, 99), m, 1, 99)", 1),
        ("y' = sum(sum(y, l, 1, 0), k, 1, 1e6)", 1),
        ("y' = y[sum(1, k, 1, 1e6)]", 1),
        ("y' = sum(y[k]/(n + k), k, 1, N)", 500),
    ],
)
def test_size_is_checked_before_anything_is_written_out(model, bodies, monkeypatch):
    write = Writer.write

    def only_numbers(self, tree, integers):
        assert isinstance(tree, Number)
        return write(self, tree, integers)

    monkeypatch.setattr(Writer, "write", only_numbers)
    with pytest.raises(InputError, match="limit of"):
        definition(model, x="n", N=bodies)


def test_a_hundred_coupled_equations_are_within_the_limits():
    assert len(definition("y' = sum(y[k]/(n + k), k, 1, N)", x="n", N=100).laws) == 100


@pytest.mark.parametrize(
    ("text", "wrong", "right"),
    [
        ("atanh(t)", '"tanh"', 'unknown function "atanh"'),
        ("asin(t)", "a*sin", 'unknown function "asin"'),
        ("sinc(t)", "did you mean", 'unknown function "sinc"'),
        ("sint", "sin*t", "define it"),
        ("y0", "y_0", "y[0], is 1"),
        ("T", "did you mean", "define it"),
        ("A", "did you mean", "the parameters are"),
        ("zeta", "did you mean", "define it"),
        ("omega2", "did you mean", "define it"),
        ("x1", "did you mean", "not in the positions x"),
        ("complex(1, 2)", "comma", "write a + b*i"),
        ("omgea1", "define it", 'did you mean "omega1"'),
        ("sqtr(2)", "define it", 'did you mean "sqrt"'),
    ],
)
def test_a_hint_never_has_another_meaning(text, wrong, right):
    with pytest.raises(InputError) as refusal:
        definition(f"y' = a*{text}", parameters={"a": 1, "beta": 2, "omega1": 3})
    assert wrong not in str(refusal.value)
    assert right in str(refusal.value)


def test_hints_for_closed_forms_keys_and_presets():
    with pytest.raises(InputError, match="write y_0 for the initial value"):
        definition("y' = 0", solution="y = y0")
    with pytest.raises(InputError, match='did you mean "samples"'):
        multiroot.load(io.StringIO("[time]\nsteps = 5"))
    with pytest.raises(InputError, match="a parameter goes under"):
        multiroot.load(io.StringIO("m2 = 5"))
    with pytest.raises(InputError, match=r'did you mean "example-3\.1\.1"'):
        multiroot.load("3.1.1")
    with pytest.raises(InputError, match="lists the presets"):
        multiroot.load("example-3.1.9")


def test_initial_data_by_formula():
    made = definition("y'' = y", x="r*exp(2*pi*i*n/N)", xdot=0, N=5, parameters={"r": "1 + n"})
    assert [complex(ball(x, 60)) for x in made.initial[0]] == pytest.approx(
        [(1 + n) * cmath.exp(2j * cmath.pi * n / 5) for n in range(1, 6)], rel=1e-14
    )
    assert made.initial[1] == (Number(0),) * 5


def test_the_number_of_bodies_follows_the_changes():
    made = Problem(model="y' = y", m1=0, x="n*N", N=3)

    def positions(**changes):
        return [x.real for x in resolved(made.replace(**changes)).definition.initial[0]]

    assert positions(N=2) == [2, 4]
    assert positions(x2=-1) == [3, -1, 9]
    assert positions(x=[5, 6]) == [5, 6]
    assert made.replace(x=[5, 6]).replace(x="n").N == 2
    assert Problem(model="y' = y", x="n", multiplicities=[2, 1]).N == 2
    with pytest.raises(InputError, match="a formula needs their number"):
        made.replace(N=None)
    with pytest.raises(InputError, match="use --N"):
        made.replace(parameters={"N": 7})
    with pytest.raises(InputError, match="limit of 500"):
        made.replace(N=501)
