"""Problem files: the presets, files as editors save them, and the messages for faulty ones."""

import io
from fractions import Fraction
from pathlib import Path

import pytest

import multiroot
from multiroot import InputError
from multiroot._problem.expressions.tree import Number
from tests.commandline import CASES

CLEAN = """\
title = "Café"
N = 2
m1 = 17
model = "y'' = i*r*omega*y'"

[parameters]
omega = "2*pi"
r = ["1/2", "1/3"]

[initial]
t = 0.1
x = ["3.19+3.67i", -47.46]
xdot = [0.56, "27.85-52.55i"]

[time]
stop = 12
"""


def load(text):
    return multiroot.load(io.StringIO(text))


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def test_the_file_is_read_exactly():
    problem = load(CLEAN)
    assert (problem.title, problem.multiplicities) == ("Café", (18, 1))
    assert (problem.driven, problem.order) == ((1, 2), 2)
    assert problem._resolved.definition.t0 == Number(Fraction(1, 10))
    assert problem._resolved.definition.initial[0] == (
        Number(Fraction(319, 100), Fraction(367, 100)),
        Number(Fraction(-4746, 100)),
    )


@pytest.mark.parametrize("name", multiroot.presets())
def test_each_preset_is_its_reference_case_with_a_title(name):
    title = multiroot.presets()[name]
    assert multiroot.load(name) == multiroot.load(CASES / f"{name}.toml", title=title)
    assert multiroot.load(name) == load(multiroot.preset_text(name))


def test_the_papers_examples_are_presets():
    examples = {f"example-3.{n}" for n in ("1.1", "1.2", "1.3", "1.4", "2.1", "2.2")}
    assert examples <= multiroot.presets().keys()


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_written_problem_loads_back(path):
    problem = multiroot.load(path)
    assert load(problem.to_toml()) == problem


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, newline):
    data = CLEAN.replace("\n", newline).encode(encoding)
    assert multiroot.load(io.BytesIO(data)) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("N = 2\nm1", "n = 2\nM1"),
        ("[initial]\nt", "[Initial]\nT"),
        ("xdot", "XDot"),
        ("omega =", "OMEGA ="),
        ("omega =", '"ω" ='),
        ("m1 = 17", "m1\N{NO-BREAK SPACE}= 1_7.0"),
        ("-47.46", "\N{MINUS SIGN}47.46"),
        ('"2*pi"', "“2 π”"),
        ("y'' =", "y\N{DOUBLE PRIME}(t) =="),
        ("\"y'' = i*r*omega*y'\"", "[\"y2'' = i r ω y2'\", \"y1'' = i r ω y1'\"]"),
    ],
)
def test_other_spellings_give_the_same_problem(old, new):
    assert load(edited(old, new))._resolved.definition == load(CLEAN)._resolved.definition


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stop = 12", "stop = 1/2", "line 16: stop = 1/2: anything but a plain number"),
        ("stop = 12", "stop = 1/2", 'stop = "1/2"'),
        ("-47.46", "1+2i", 'x = ["3.19+3.67i", "1+2i"]'),
        ("stop = 12", "stop = 1,5", "stop = 1.5"),
        ('["1/2", "1/3"]', "[0,5, 0,25]", "decimal commas"),
        ('["1/2", "1/3"]', "[0,5; 0,25]", "with a point"),
        ('["1/2", "1/3"]', '["1/2" "1/3"]', "line 8"),
        ("stop = 12", "stop = 12\nstop = 1", "given twice"),
        ("stop = 12", "stop = 12\nSTOP = 1", "time.STOP: this key is given twice"),
        ("stop = 12", "stpo = 12", 'time.stpo: unknown key; did you mean "stop"?'),
        ("stop = 12", "dt = 12", 'did you mean "step"?'),
        ("[time]", "[tiem]", 'did you mean "time"?'),
        ("[time]", "", "move it under [time]"),
        ("[time]", "[[time]]", "time: expected a table"),
        ("omega =", "samples = 5\nomega =", "parameters.samples: samples is in the wrong place"),
        ("stop = 12", "stop = inf", 'time.stop: in "inf"'),
        ("stop = 12", "stop = true", "time.stop: expected a number"),
        ("stop = 12", 'stop = "1+i"', "must be real"),
        ("N = 2", "N = 3", "N is 3 but initial.x has length 2"),
        ("m1 = 17", "", "m1 is missing"),
        ("m1 = 17", "m1 = -1", "m1: expected a whole number, 0 or more"),
        ("m1 = 17", "m1 = 1.5", "m1: expected a whole number"),
        ("m1 = 17", "multiplicities = [2, 0]", "multiplicities, entry 2"),
        ("m1 = 17", "multiplicities = [2]", "multiplicities: the list has length 1"),
        ("m1 = 17", "m1 = 1\nmultiplicities = [2, 1]", "both given"),
        ("stop = 12", "samples = 3\nstep = 1", "time.samples and time.step are both given"),
        ("0.56, ", "", "initial.xdot: the list has length 1 but x has length 2"),
        ("0.56", "nan", "initial.xdot, entry 1"),
        ("xdot", "# xdot", "initial.xdot is missing"),
        ("xdot", "xddot = [0, 0]\nxdot", "initial.xddot would be ignored"),
        ("-47.46", '"3.67i + 3.19"', "bodies 1 and 2 coincide"),
        ('["3.19+3.67i", -47.46]', '["sqrt(2)", "2/sqrt(2)"]', "bodies 1 and 2 coincide"),
        ('["3.19+3.67i", -47.46]', '"1, 2"', "initial.x: expected a list"),
        ('"1/2", ', "", "parameters.r: the list has length 1"),
        ("omega =", "omgea =", 'unknown name "omega"; did you mean "omgea"?'),
        ("omega =", 'spare = "1/0"\nomega =', "parameters.spare"),
    ],
)
def test_messages_name_the_file_the_key_and_the_cure(tmp_path, old, new, message):
    path = tmp_path / "mine.toml"
    path.write_text(edited(old, new), encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        multiroot.load(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert message in str(refusal.value)


def test_a_code_page_is_guessed_only_where_that_is_safe():
    with pytest.raises(InputError, match=r"line 1: .* save it as UTF-8"):
        multiroot.load(io.BytesIO(edited("Café", "Задача").encode("cp1251")))
    for comment in ("# Задача\n".encode("cp1251"), "# naïve\n".encode("cp1252")):
        assert multiroot.load(io.BytesIO(comment + CLEAN.encode())) == load(CLEAN)


def test_a_block_copied_from_markdown():
    assert load(f"```toml\n{CLEAN}```\n") == load(CLEAN)


def test_letter_case_tells_parameters_apart_when_both_are_used():
    with pytest.raises(InputError, match='unknown name "Omega"'):
        load(edited("i*r*omega", "Omega*r*omega"))


def test_sources_that_cannot_be_read(tmp_path):
    with pytest.raises(InputError, match='did you mean "goldfish"'):
        multiroot.load("goldfsh")
    with pytest.raises(InputError, match='did you mean "goldfish"'):
        multiroot.preset_text("Goldfish")
    with pytest.raises(InputError, match="cannot read the file"):
        multiroot.load(tmp_path)
    with pytest.raises(InputError, match="not text"):
        multiroot.load(io.BytesIO(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"))


def test_a_file_hides_a_preset_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("goldfish").write_text(CLEAN, encoding="utf-8")
    Path("coupled").mkdir()
    assert multiroot.load("goldfish").title == "Café"
    assert multiroot.load("coupled").driven == (1, 2, 3)


def test_changes_complete_a_file_before_it_is_checked():
    assert multiroot.load(io.StringIO(edited("m1 = 17", "")), m1=17) == load(CLEAN)
