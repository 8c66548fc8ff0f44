"""Expressions as people type and paste them."""

import cmath
import random
from fractions import Fraction
from math import pi

import pytest

from multiroot import InputError
from multiroot._problem.expressions.constants import ball
from multiroot._problem.expressions.resolver import Owner, Resolver
from multiroot._problem.expressions.tree import FUNCTIONS, Coefficient, Number, Parameter, leaves

MINUS, TIMES, PRIME = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}", "\N{PRIME}"
PARAMETERS = {"omega": "3", "a": "1/4", "r": ("1/2", "1/3"), "w": "r*omega + n"}


def constant(text):
    return Resolver(PARAMETERS, "0").constant(text)


def value(text):
    return complex(ball(constant(text), 60))


def law(text):
    return Resolver(PARAMETERS, "0").side(text, Owner(n=3, position=2), degree=5)


@pytest.mark.parametrize(
    ("text", "real", "imag"),
    [
        ("0.1", "1/10", 0),
        ("0.1 + 0.2", "3/10", 0),
        ("3.19 + 3.67 i", "319/100", "367/100"),
        ("-47.46-23.83i", "-4746/100", "-2383/100"),
        ("(1+2j)", 1, 2),
        ("1 + 2im", 1, 2),
        ("1 + 2 I", 1, 2),
        ("1.0000e+00 - 2.5000e-01i", 1, "-1/4"),
        ("1.5`20*^-3", "3/2000", 0),
        ("1_000.5", "2001/2", 0),
        (".5 + 5.", "11/2", 0),
        (f"{MINUS}1e{MINUS}2\N{NO-BREAK SPACE}", "-1/100", 0),
        (f"1.5{TIMES}10⁻³", "3/2000", 0),
        ("10²", 100, 0),
        ("2·10³", 2000, 0),
        ("2\N{MATHEMATICAL ITALIC SMALL I}", 0, 2),
        ("-2^2", -4, 0),
        ("2^3^2", 512, 0),
        ("2**-2", "1/4", 0),
        ("8/4/2", 1, 0),
        ("1 - 2 - 3", -4, 0),
        ("1/2*i", 0, "1/2"),
        ("(1/2)i", 0, "1/2"),
        ("1/(2i)", 0, "-1/2"),
        ("2(1+i)(1-i)", 4, 0),
        ("(1+i)^-2", 0, "-1/2"),
        ("2 a omega^2 i", 0, "9/2"),
        ("iω²", 0, 9),
        ("a(1 + 3)", 1, 0),
        ("sin(pi)", 0, 0),
        ("0e999999999", 0, 0),
    ],
)
def test_rational_numbers_are_exact(text, real, imag):
    assert constant(text) == Number(Fraction(real), Fraction(imag))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 Pi", 2 * pi),
        ("2π", 2 * pi),
        ("2πi", 2j * pi),
        ("2*np.pi", 2 * pi),
        ("Sqrt[2]", 2**0.5),
        ("√(2)", 2**0.5),
        ("sqrt(-4)", 2j),
        ("ln(-1)", 1j * pi),
        ("e^{iπ/3}", cmath.exp(1j * pi / 3)),
        ("sin(1)cos(1)", cmath.sin(2) / 2),
        ("(exp(1e-500) - 1)*1e500", 1),
        ("(1 + 1e-30)^1e30", cmath.e),
        *((f"{name}(0.3+0.4i)", getattr(cmath, name)(0.3 + 0.4j)) for name in FUNCTIONS),
    ],
)
def test_irrational_numbers(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2i", "write /(2*i) to divide by both, or /2*i"),
        ("1/2 pi", "ambiguous"),
        ("2^3i", "write ^(3*i) or ^3*i"),
        ("e^iπ", "ambiguous"),
        ("e^2 pi", "ambiguous"),
        ("e^-ω²π", "ambiguous"),
        ("3·14", "ambiguous"),
        ("2j**2", "ambiguous"),
        ("1 000", "nothing joins 1 and 000"),
        ("1+2i 3+4i", "nothing joins"),
        ("1½", "unknown name"),
        (f"1.5{TIMES}10{MINUS}3", "lost its superscript"),
        ("3,19", "with a point"),
        ("1//2", 'after "/"'),
        ("", "found nothing"),
        ("(1]", 'a closing ")"'),
        ("sqrt 2", "needs brackets"),
        ("omgea", 'did you mean "omega"?'),
        ("iomega", 'write "i*omega"'),
        ("j", "the index is n"),
        ("-inf", "finite"),
        ("NaN", "finite"),
        ("2*t", "t is the time"),
        ("r", "a value for each coefficient"),
        ("r[1]", "no argument or index"),
        ("1/0", "division by zero"),
        ("1/sin(pi)", "division by zero"),
        ("0^-1", "division by zero"),
        ("log(0)", "not defined"),
        ("tan(pi/2)", "not defined"),
        ("__import__('os')", "unexpected"),
        ("\x1b[2J", r"\x1b"),
    ],
)
def test_refusals_show_the_cause(text, message):
    with pytest.raises(InputError) as refusal:
        constant(text)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("pasted", "clean"),
    [
        (f"i r ω y{PRIME}", "i*r*omega*y3'"),
        ("y\N{DOUBLE PRIME} + y\N{RIGHT SINGLE QUOTATION MARK}", "y'' + y'"),
        (f"{MINUS}r²ω²y", "-r^2*omega^2*y"),
        ("y₁ + y_2 + y_n + ẏ", "y1 + y2 + y + y'"),
        ("y1'(t) + y (t)", "y1' + y"),
        ("n*y + 2t", "3*y + 2*t"),
    ],
)
def test_pasted_laws(pasted, clean):
    assert law(pasted) == law(clean)


@pytest.mark.parametrize("text", ["y(t - 1)", "y(0)", "a(t)", "ω (t)", "r(n)"])
def test_an_argument_is_not_taken_for_a_factor(text):
    with pytest.raises(InputError, match="no argument or index"):
        law(text)


def test_parameters_keep_their_names_and_take_their_owners_values():
    assert list(leaves(law("a*r*w*ydot1_0"))) == [
        Parameter("a", None, Number(Fraction(1, 4))),
        Parameter("r", 2, Number(Fraction(1, 3))),
        Parameter("w", 2, Number(Fraction(4))),
        Coefficient(1, 1, initial=True),
    ]


def random_formula(rng, depth):
    """A formula that Python reads as we do, and that keeps away from branch cuts."""
    if depth == 0:
        return rng.choice([f"{rng.uniform(0.5, 2):.3f}", f"({rng.uniform(0.5, 2):.2f}+1.5j)", "pi"])
    a, b = (random_formula(rng, rng.randrange(depth)) for _ in range(2))
    forms = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "-{}", "({})", "({})**2", "({})**-1*{}"]
    return rng.choice([*forms, "tanh({})"]).format(a, b)


def test_precedence_agrees_with_python():
    rng = random.Random(1)
    for _ in range(500):
        text = random_formula(rng, 5)
        try:
            expected = eval(text, vars(cmath).copy())
        except ZeroDivisionError:
            continue
        assert value(text) == pytest.approx(expected, rel=1e-8, abs=1e-10), text


PIECES = [
    *"0129.e_ij+-*/^()[]{}', ty=\\\0`²⁻πω√½₁\ud800",
    *("**", "pi", "1e999", "1e-999", "9^9", "a", "r", "w", "t0", "y_0", "inf", MINUS, PRIME),
    *(f"{name}(" for name in FUNCTIONS),
]


def test_any_text_gives_a_value_or_a_clear_error():
    rng = random.Random(2)
    accepted = 0
    for _ in range(5000):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 6)))
        text += ")" * (text.count("(") - text.count(")"))
        try:
            expression = constant(text)
        except InputError as error:
            assert str(error).isprintable(), text
        else:
            assert ball(expression, 53).is_finite(), text
            accepted += 1
    assert accepted > 100
