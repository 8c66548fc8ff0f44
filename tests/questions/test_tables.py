"""`verify --against`: the files that other programs write, and multiroot's own."""

import io
import json

import numpy as np
import pytest

import multiroot
from multiroot._questions.verify import grading, source
from tests.commandline import CASES, run

PROBLEM = multiroot.load(CASES / "example-3.1.1.toml")
TEXT = (CASES / "example-3.1.1.csv").read_text()
TABLE = np.loadtxt(io.StringIO(TEXT), delimiter=",", skiprows=1)
T = TABLE[:, 0]

# x(t) = x(0) exp(i t)
ROTATION = multiroot.Problem(model="y' = i*n*y", m1=2, x=[1, "3i"])
NAMES = "t,x1_re,x1_im,x2_re,x2_im"


def rotated(t):
    return np.exp(1j * np.asarray(t))[..., None] * [1, 3j]


def table(header, cell="{0.real!r},{0.imag!r}", row="{t!r},{x[0]},{x[1]}", rows=40):
    """A header, and a line for each of the times 0, 1/8, 2/8, ..."""
    lines = [
        row.format(n=k, k=k + 1, t=k / 8, x=[cell.format(z) for z in rotated(k / 8).tolist()])
        for k in range(rows)
    ]
    return "".join(f"{line}\n" for line in [header, *lines] if line)


def graded(text, problem=ROTATION, **options):
    data = text.encode() if isinstance(text, str) else text
    return multiroot.verify(problem, against=io.BytesIO(data), **options)


def numpy_complex(rows, **options):
    t, file = np.arange(rows) / 8, io.StringIO()
    np.savetxt(file, np.column_stack([t, rotated(t)]), **options)
    return file.getvalue()


def styles(rows):
    def of(*arguments, **options):
        return table(*arguments, **options, rows=rows)

    spaced = {"cell": "{0.real!r} {0.imag!r}", "row": "{t!r} {x[0]} {x[1]}"}
    julia = "{0.real!r} + {0.imag!r}im"
    fortran = "( {0.real:.16E} , {0.imag:.16E} )"
    powers = of(NAMES, "{0.real:.16e},{0.imag:.16e}").replace("e+", "*^").replace("e-", "*^-")
    cells = [[k / 8, *rotated(k / 8).view(float)] for k in range(rows)]
    return {
        "NumPy, complex": numpy_complex(rows, delimiter=",", header="t,x1,x2"),
        "NumPy, complex, no header": numpy_complex(rows),
        "pandas, complex": of(",t,x1,x2", "{0!r}", "{k},{t},{x[0]},{x[1]}"),
        "pandas, no names": of(",0,1,2,3,4", row="{k},{t},{x[0]},{x[1]}"),
        "pandas, no names or index": of("0,1,2,3,4"),
        "MATLAB": of("t,x_1,x_2", "{0.real!r}{0.imag:+}i"),
        "MATLAB, no header": of("", "{0.real!r}{0.imag:+}i"),
        "MATLAB, no names": of("Var1,Var2,Var3", "{0.real!r}{0.imag:+}i"),
        "Julia": of("timestamp,value1,value2", julia).replace("+ -", "- "),
        "Julia, the state": of(
            "timestamp,value1,value2,value3,value4", julia, "{t},{x[0]},{x[1]},{x[1]},{x[0]}"
        ),
        "Julia, writedlm": of("", julia, "{t}\t{x[0]}\t{x[1]}"),
        "Fortran, complex": of(" t x1 x2", fortran, "  {t:.16E}   {x[0]}   {x[1]}"),
        "C++": of("t,x1,x2", "({0.real!r},{0.imag!r})"),
        "Mathematica, powers": powers,
        "Mathematica, precision": of(NAMES, "{0.real:.17f}`17.,{0.imag:.17f}`17."),
        "Mathematica, complex": of("t,x[1][t],x[2][t]", '"{0.real:.17f} + {0.imag:.17f}*I"'),
        "Mathematica, fractions": of(NAMES, row="{n}/8,{x[0]},{x[1]}"),
        "no header": of("", **spaced),
        "a title and no header": of("# the time and the positions", **spaced),
        "units": of("t [s] x1_re [m] x1_im [m] x2_re [m] x2_im [m]", **spaced),
        "a row of units": of(NAMES + "\ns,m,m,[m],-"),
        "arguments": of("Time (s),x1_re(t),x1_im(t),x2_re(t),x2_im(t)"),
        "functions": of("t/s,Re(x1),Im(x1),real(x2),x2.imag"),
        "R, write.table": of(
            '"t" "x1_re" "x1_im" "x2_re" "x2_im"', spaced["cell"], '"{k}" ' + spaced["row"]
        ),
        "R, unquoted": of(NAMES, row="{k},{t},{x[0]},{x[1]}"),
        "R, no names": of('"V1" "V2" "V3" "V4" "V5"', spaced["cell"], '"{k}" ' + spaced["row"]),
        "R, write.csv2": of(
            '"";"t";"x1";"x2"', "{0.real!r}{0.imag:+}i", '"{k}";{t};{x[0]};{x[1]}'
        ).replace(".", ","),
        "commas above spaces": of("# " + NAMES, **spaced),
        "spaces above commas": of(NAMES.replace(",", " ")),
        "a separator at the end": of(NAMES, row="{t},{x[0]},{x[1]},"),
        "further columns": of(NAMES + ",xddot1_re,error", row="{t},{x[0]},{x[1]},7,1e-16"),
        "JSON, indented": json.dumps({"columns": NAMES.split(","), "data": cells}, indent=1),
        "JSON of pandas": json.dumps({"columns": NAMES.split(","), "index": [0], "data": cells}),
    }


# Few rows are read cell by cell, and more by NumPy.
@pytest.mark.parametrize("rows", [3, 40])
@pytest.mark.parametrize("style", styles(1))
def test_what_programs_write(style, rows):
    result = graded(styles(rows)[style], tolerance=1e-12)

    assert result.passed
    assert result.t.tolist() == [k / 8 for k in range(rows)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.5000000000000000-120", "1.5e-120"),
        ("-0.15+101", "-1.5e100"),
        ('"(1.5-120,-2.5-120)"', "1.5e-120 - 2.5e-120*i"),
        ("1.5-120j", "1.5 - 120*i"),
        ("1.5D-3", "1.5e-3"),
        ("1.5`20.*^-3", "1.5e-3"),
        ("-1/3", "-1/3"),
        ("1/2 - (3*I)/4", "1/2 - 3*i/4"),
        ("1 + I/4", "1 + i/4"),
        ("-I", "-i"),
        ("1.5 + 2.5 I", "1.5 + 2.5*i"),
        ("1e-3-2e-3j", "1e-3 - 2e-3*i"),
        ("2e+3i", "2e3*i"),
    ],
)
def test_spellings_of_a_number(cell, value):
    problem = multiroot.Problem(model="y' = y", x=[value], m1=0)

    assert graded(f"t,x1\n0,{cell}", problem, tolerance=1e-15).passed


@pytest.mark.parametrize("cell", ["NaN + NaN*im", "(nan+nanj)", "Inf-Infi", "Indeterminate"])
def test_a_complex_cell_that_is_not_finite_fails(cell):
    result = graded(f"t,x1,x2\n0,1,3i\n1,{cell},{cell}")

    assert (result.largest().size, result.largest().time) == (np.inf, 1)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.json", []), ("a.json", ["--digits", 30]), ("a.npz", []), ("a.csv", ["--digits", 30])],
)
def test_multiroots_own_files(name, options, tmp_path):
    file = tmp_path / name
    run("solve", "goldfish", "--samples", 21, "--velocities", *options, "-o", file)

    for against in file, "-":
        output = run("verify", "goldfish", "--against", against, input=file.read_bytes())
        assert "Compared at 21 times" in output.stdout


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"t": [0], "y": [[1, 3j]]}, "no array x"),
        ({"t": [0], "x": [[1], [3j]]}, r"shapes are \(2, 1\) and \(1,\)"),
        ({"t": [np.nan], "x": [[1, 3j]]}, "not finite"),
        ({"t": [0], "x": np.array([[1, None]])}, "must hold numbers"),
    ],
)
def test_a_doubtful_archive_is_refused(arrays, message):
    file = io.BytesIO()
    np.savez(file, **arrays)

    with pytest.raises(multiroot.InputError, match=message):
        graded(file.getvalue())
    with pytest.raises(multiroot.InputError, match="cannot be read"):
        graded(file.getvalue()[:-30])


@pytest.mark.parametrize(
    ("style", "words"),
    [
        ("no header", "by spaces; the columns have no names and are taken in the order t, x1_re,"),
        ("R, write.table", "the first cell of each row is its name"),
        ("Julia, the state", 'are taken for t, x1, x2; ignored: "value3", "value4"'),
    ],
)
def test_the_reading_is_stated(style, words, tmp_path):
    (tmp_path / "mine").write_text(styles(3)[style])

    result = run("verify", "-", "--against", tmp_path / "mine", input=ROTATION.to_toml())

    assert words in result.stdout.splitlines()[0]


def test_unnamed_columns_in_another_order_are_refused_and_not_failed():
    rows = [[t, *rotated(t).real, *rotated(t).imag] for t in (0, 0.5, 1)]

    with pytest.raises(multiroot.InputError, match=r"two ways.*all the real parts and then"):
        graded("\n".join(" ".join(map(str, row)) for row in rows))


def test_a_missing_complex_column_is_named():
    with pytest.raises(multiroot.InputError, match="line 1 has no column x2"):
        graded("t,x1\n0,1+0i")


def test_coordinates_are_not_taken_for_real_positions():
    with pytest.raises(multiroot.InputError, match="real numbers, but the motion is complex"):
        graded(table("t,x1,y1,x2,y2"))


def printed(t, x, time):
    rows = zip(t.tolist(), x.view(float).tolist(), strict=True)
    return "\n".join([NAMES, *(f"{time.format(t)},{str(row)[1:-1]}" for t, row in rows)])


@pytest.mark.parametrize(
    ("time", "rows", "digits"), [("{:g}", 37, 6), ("{:.3f}", 37, 5), ("{:.6e}", 3001, 7)]
)
def test_rounded_times_are_named_as_the_cause(time, rows, digits):
    t = np.linspace(0, 37 / 3, rows)

    result = graded(printed(t, rotated(t), time))

    assert not result.passed
    assert result.rounded_time_digits == digits


def test_the_report_of_rounded_times_blames_no_close_pass():
    t = np.arange(37) / 3
    text = printed(t, rotated(t), "{:g}")
    problem = ["--model", "y' = i*n*y", "--m1", 2, "--x", "1,3i"]

    output = run("verify", *problem, "--against", "-", input=text, status=1).stdout

    assert "The rounding of the times explains this" in output
    assert "closest" not in output


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        (1 / 3, lambda t: rotated(t) * (1 + 1e-6)),  # off the path
        (1 / 3, lambda t: rotated(t + 1e-3)),  # along it, further than any rounding
        (0.125, lambda t: rotated(t + 1e-6)),  # along it, at times that were not rounded
    ],
)
def test_rounded_times_excuse_no_error(step, fault):
    t = step * np.arange(37)

    result = graded(printed(t, fault(t), "{:g}"))

    assert not result.passed
    assert result.rounded_time_digits is None


@pytest.mark.parametrize("t0", [10**6, 10**20])
def test_the_times_of_a_long_file_count_as_written(t0):
    steps = np.arange(2500)
    rows = zip(steps.tolist(), rotated(steps / 10).view(float).tolist(), strict=True)
    text = "\n".join([NAMES, *(f"{t0 + k // 10}.{k % 10},{str(x)[1:-1]}" for k, x in rows)])

    assert graded(text, ROTATION.replace(t0=t0), tolerance=1e-12).passed


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 2048)
    monkeypatch.setattr(grading, "BATCH_POSITIONS", 100)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8", "\n"), ("utf-8", "\r"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-32", "\n")],
)
def test_a_file_is_graded_as_it_is_read(encoding, newline):
    text = table(NAMES, rows=200).replace("\n15.0,", "\n# a remark\n15.0,")
    file = io.BytesIO(text.replace("\n", newline).encode(encoding))
    seen = []

    def progress(done):
        seen.append((done, file.tell() / len(file.getvalue())))

    result = multiroot.verify(ROTATION, against=file, progress=progress, tolerance=1e-12)

    assert result.passed
    assert result.t.tolist() == [k / 8 for k in range(200)]
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx((1, 1))
    assert all(read - 0.6 < done <= read + 1e-9 for done, read in seen)


@pytest.mark.usefixtures("small_blocks")
def test_json_is_read_in_blocks_too():
    for style in "JSON, indented", "JSON of pandas":
        assert graded(styles(200)[style]).t.tolist() == [k / 8 for k in range(200)]


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("fault", "message"),
    [("\n20.0,7,", "line 162: the header has 5"), ("\n2_0.0,", "line 162, column t")],
)
def test_a_fault_deep_in_a_file_is_found_with_its_line(fault, message):
    with pytest.raises(multiroot.InputError, match=message):
        graded(table(NAMES, rows=200).replace("\n20.0,", fault))


def saved_by_numpy():
    file = io.StringIO()
    np.savetxt(file, TABLE, header=TEXT.split()[0].replace(",", " "))
    return file.getvalue()


def columns_reversed():
    return "".join(",".join(['"a, b"', *line.split(",")[::-1]]) + "\n" for line in TEXT.split())


SAVED = {
    "decimal commas": TEXT.replace(",", ";").replace(".", ",").encode(),
    "tabs in UTF-16": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "title": ('Résultats, 2" run\n\n' + TEXT).encode("cp1252"),
    "empty rows": TEXT.replace("\n", "\n,,,\n\n# checked\n").encode(),
    "other case": TEXT.upper().replace("T,", "Time, ", 1).replace("_", " ").encode(),
    "typographic minus": TEXT.replace("-", "\N{MINUS SIGN}").encode(),
    "two files joined": (TEXT + TEXT).encode(),
    "numpy.savetxt": saved_by_numpy().encode(),
    "Fortran": saved_by_numpy().replace("e+", "D+").encode(),
    "other columns": columns_reversed().encode(),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_file_reads_alike_however_it_was_saved(data):
    result = multiroot.verify(PROBLEM, against=io.BytesIO(data), tolerance=1e-12)

    assert result.passed
    assert set(result.t) == set(T)


@pytest.mark.parametrize("row", ["0;1.234,5;0", "0;1 234,5;0", '0;"1,234.5";0', "0;1234.500;0"])
def test_thousands_separators(row):
    problem = multiroot.Problem(model="y' = y", x=[1234.5], m1=0)

    assert multiroot.verify(problem, against=io.StringIO(f"t;x1_re;x1_im\n{row}")).passed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there is no header"),
        ("0,1,2,3", "no header.*Line 1 has 4 cells.*before the time or after the positions"),
        ("0,1,0,1,0", "no header.*5 cells.*before their derivatives, or each beside its own"),
        ("0,1,2", "two ways.*real positions and then their velocities"),
        ("t,x1_re,x1_im\nNA,NA,NA\n0,1,0", "line 2, column t"),
        ("t,u,v\n0,1,0", "line 1 has no column x1_re"),
        ("step,x1_re,x1_im\n0,1,0", "line 1 has no column t"),
        ("t [s],t [ms],x1_re,x1_im\n0,0,1,0", "column t twice"),
        ("t,x1\n1+2i,1", "line 2, column t.*is not real"),
        ("t,x1\n0,1+2k", "line 2, column x1.*is not a number"),
        ("t,x1_re,x1_im\n1/0,1,0", "is not a number"),
        ('{"t": [0], "x": [1]}', "JSON must have the form"),
        ('{"columns": ["t", "x1"], "data": [[0, 1], [0', "JSON ends within"),
        ('{"columns": ["t", "x1"], "data": [[0, 1], [0]]}', "row 2: the header has 2 cells"),
        ('{"columns": ["t", "x1"], "data": []}', "no rows"),
        ("t,x1_re\n0,1", "line 1 has no column x1_im"),
        ("t,x1_re,x1_im,T\n0,1,2,3", "column t twice"),
        ("t,x1_re,x1_im\n", "no rows"),
        ("t,x1_re,x1_im\n0,1", "line 2: the header has 3 cells, but this row has 2"),
        ("t,x1_re,x1_im\n0,5,1,5,2,5", "semicolons"),
        ("t x1_re x1_im step\n0 1 2", "this row has 3"),
        ("t,x1_re,x1_im\n\n0,1,", 'line 3, column x1_im: "" is not a number'),
        ("t,x1_re,x1_im\n0,1,2\n#DIV/0!,1,2", "line 3, column t"),
        ("t,x1_re,x1_im\nnan,1,2", "not a finite time"),
        ("t,x1_re,x1_im\n1e999,1,2", "not a finite time"),
        ("t;x1_re;x1_im\n0;1,234;2", "decimal comma or a thousands separator"),
        ("t;x1_re;x1_im\n0,5;1.5;2", "one mark throughout"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(text, message, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text(text)

    with pytest.raises(multiroot.InputError, match=f"mine.csv: .*{message}"):
        multiroot.verify(multiroot.Problem(model="y' = y", x=[1], m1=0), against=path)
