"""`plot`: what is drawn, how smooth it is, and the files."""

import io
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

import multiroot
from multiroot._questions.plot import curves
from tests.commandline import CASES, finish, run

# x(t) = x(0) exp(i t)
ROTATION = multiroot.Problem(model="y' = i*n*y", m1=2, x=[1, 3], stop="2*pi", samples=2)


def sample(problem):
    return curves.sample(problem, lambda times: multiroot.stream(problem, times))


def stray(problem, drawn, times):
    """How far the drawn lines are from the true curves at `times`, relative to each path."""
    exact = multiroot.solve(problem, times).x
    order = np.argsort(drawn.elapsed)
    t = float(drawn.origin) + drawn.elapsed[order]
    return max(
        np.abs(np.interp(times, t, x[order]) - true).max() / max(np.ptp(x.real), np.ptp(x.imag))
        for x, true in zip(drawn.x.T, exact.T, strict=True)
    )


def panels(problem, **options):
    return multiroot.plot(problem, **options).axes


def test_parts_against_time_are_solid_and_dashed():
    (axes,) = panels(ROTATION, kind="time", bodies=[2])
    real, imaginary = axes.lines
    assert (real.get_linestyle(), imaginary.get_linestyle()) == ("-", "--")
    assert real.get_xdata()[[0, -1]] == pytest.approx([0, 2 * np.pi])
    assert real.get_ydata() == pytest.approx(3 * np.cos(real.get_xdata()), abs=1e-11)
    assert imaginary.get_ydata() == pytest.approx(3 * np.sin(real.get_xdata()), abs=1e-11)


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (0, -1), (2, 1), (-1, 2), (2, -1)])
def test_a_path_has_equal_axes_and_a_square_at_its_start(start, stop):
    (axes,) = panels(ROTATION.replace(start=start, stop=stop), kind="path", bodies=[1])
    curve, square = axes.lines
    assert axes.get_aspect() == 1
    assert square.get_marker() == "s"
    assert square.get_xydata()[0] == pytest.approx([np.cos(start), np.sin(start)])
    assert curve.get_xydata()[-1] == pytest.approx([np.cos(stop), np.sin(stop)])


def test_the_plane_marks_the_multiple_body():
    (axes,) = panels(ROTATION.replace(multiplicities=[1, 3]), kind="plane")
    labels = [text.get_text() for text in axes.get_legend().texts]
    assert labels == ["$x_{1}$", "$x_{2}$, multiplicity 3"]


def test_a_small_motion_far_from_the_origin_is_not_two_flat_lines():
    problem = multiroot.Problem(model="y' = -1", m1=0, x=[10**6], stop=1)
    (axes,) = panels(problem, kind="time")
    assert axes.lines[0].get_ydata()[[0, -1]] == pytest.approx([0, 1], abs=1e-5)
    assert "start" in axes.get_ylabel()


def test_the_default_figure_has_every_panel():
    assert len(panels(ROTATION)) == 1 + 2 * 2


def test_many_bodies_or_a_small_page_get_the_plane_alone():
    many = multiroot.Problem(model="y' = i*n*y", m1=0, x=range(1, 8), stop=1)
    assert len(panels(many)) == len(panels(ROTATION, size=(3.4, 2.5))) == 1
    assert len(panels(many, bodies=[1, 7])) == 5


@pytest.mark.parametrize("kind", ["path", "plane"])
@pytest.mark.parametrize("turn", [1, -1])
def test_arrows_lie_on_the_path_and_point_along_it(kind, turn):
    (axes,) = panels(ROTATION.replace(stop=turn * 20), kind=kind, bodies=[2])
    arrows = axes.collections[-1]
    places = np.asarray(arrows.get_offsets()) @ [1, 1j]
    tips = np.array([path.vertices[0] @ [1, 1j] for path in arrows.get_paths()])
    assert len(places) > 1
    assert abs(places) == pytest.approx(3, rel=1e-3)
    assert tips / abs(tips) == pytest.approx(turn * 1j * places / 3, abs=0.05)


def test_a_heavy_line_does_not_fill_in_its_own_path():
    def width(problem):
        (axes,) = panels(problem, kind="plane", bodies=[1])
        return axes.collections[0].get_linewidths()[0]

    # A spiral that shrinks by 0.6% a turn; the panel's radius is about 150 points.
    spiral = ROTATION.replace(model="y' = (i - 1/1000)*n*y", stop=200)
    assert width(spiral) < 150 * 0.006
    assert width(ROTATION.replace(stop=200)) > 2


def labelled_misses(problem, **options):
    (axes,) = panels(problem, kind="plane", **options)
    return [(text.xy, text.get_text()) for text in axes.texts if "misses" in text.get_text()]


def test_each_near_miss_is_marked_with_its_distance():
    # x = t +- sqrt(q) with q = (t - 1)(t - 3) + 1e-10 i t^2, so they miss by 2e-5 t at 1 and 3.
    problem = multiroot.Problem(
        model=["y1'' = 0", "y2'' = -2e-10i"],
        m1=0,
        x=["sqrt(3)", "-sqrt(3)"],
        xdot=["1 - 2/sqrt(3)", "1 + 2/sqrt(3)"],
        stop=4,
    )
    (first, near), (second, far) = labelled_misses(problem)
    assert [*first, *second] == pytest.approx([1, 0, 3, 0], abs=0.01)
    assert (near, far) == (r"misses by $2.0 \times 10^{-5}$", r"misses by $6.0 \times 10^{-5}$")
    assert [text for _, text in labelled_misses(problem.replace(start=2))] == [far]
    assert labelled_misses(problem, bodies=[1]) == []


def test_paths_that_only_cross_are_no_near_miss():
    assert labelled_misses(multiroot.load("example-3.2.1")) == []


def test_a_figure_for_a_journal(tmp_path):
    options = ["--size", "3.4x2.5", "--dpi", 300, "--title", "Fig. $2"]
    for name in "a.png", "a.pdf":
        assert not run("plot", "first-order", *options, "-o", tmp_path / name).stderr
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.size == (1020, 750)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 244.8 180 \]", pdf)
    assert b"/Type3" not in pdf


def test_a_title_replaces_the_problems():
    problem = ROTATION.replace(title="Old")
    for title, shown in (None, "Old"), ("New", "New"), ("", ""):
        assert multiroot.plot(problem, kind="plane", title=title).get_suptitle() == shown


def test_missing_glyphs_give_one_line(tmp_path):
    result = run(
        "plot", "first-order", "--kind", "plane", "--title", "三体", "-o", tmp_path / "a.svg"
    )
    assert result.stderr.splitlines() == [result.stderr.strip()]
    assert "lacks 三 体" in result.stderr


def test_another_process_with_a_notebooks_backend_gives_the_same_svg():
    arguments = ["plot", "goldfish", "--bodies", 1, "--format", "svg", "-o", "-"]
    environment = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    assert finish(*arguments, env=environment) == (0, run(*arguments).stdout_bytes, b"")


def test_options_that_do_nothing_are_hidden_and_accepted(tmp_path):
    assert not re.search(r"--samples|--step\b", run("plot", "--help").stdout)
    assert "--samples" in run("solve", "--help").stdout
    run("plot", "first-order", "--samples", 3, "--kind", "plane", "-o", tmp_path / "a.svg")


@pytest.mark.parametrize("name", ["example-3.2.2", "near-miss-above", "backward"])
def test_curves_are_smooth_whatever_the_grid(name):
    problem = multiroot.load(CASES / f"{name}.toml", samples=2)
    drawn = sample(problem)
    middles = float(drawn.origin) + (drawn.elapsed[1:] + drawn.elapsed[:-1]) / 2
    assert drawn.joined
    assert stray(problem, drawn, middles) < 1e-3


def test_a_brief_excursion_between_the_first_rows_is_drawn():
    # x^2 + t x = 1 - 1e-9 / (t - pole): the last term shows for only 1e-8 of the span.
    pole = "(0.3 + 1e-9i)"
    problem = multiroot.Problem(
        model=["y1' = 1", "y2' = -1e9*(y2 + 1)^2"],
        solution=["y1 = t", f"y2 = -1 + 1e-9/(t - {pole})"],
        m1=0,
        x=[f"sqrt(1 + 1e-9/{pole})", f"-sqrt(1 + 1e-9/{pole})"],
        stop=1,
    )
    assert stray(problem, sample(problem), 0.3 + np.linspace(-1e-8, 1e-8, 41)) < 1e-3


def test_a_long_span_is_bounded_and_not_joined_by_false_lines(monkeypatch):
    monkeypatch.setattr(curves, "MAX_ROWS", 2000)
    problem = ROTATION.replace(stop="2*pi*1024e6")
    (axes,) = panels(problem, kind="path", bodies=[1])
    x = axes.lines[0].get_xydata() @ [1, 1j]
    assert axes.lines[0].get_linestyle() == "None"
    assert len(x) <= curves.MAX_ROWS
    assert np.diff(np.sort(np.angle(x))).max() < 0.1


def test_a_far_span_keeps_its_digits():
    (axes,) = panels(ROTATION.replace(start="1e18", stop="1e18 + 1"), kind="time", bodies=[1])
    assert axes.lines[0].get_xdata()[[0, -1]] == pytest.approx([0, 1])
    assert "1e+18" in axes.get_xlabel()


@pytest.mark.parametrize(
    "changes",
    [
        {"stop": 0},
        {"model": "y' = 0"},
        {"x": [0], "model": "y' = 0"},
        {"x": ["1e-90", "3e-90"]},
        {"x": ["1e300", "3e300"]},
    ],
)
def test_degenerate_pictures_raise_no_warning(changes):
    figure = multiroot.plot(ROTATION.replace(**changes), io.BytesIO(), format="png", bodies=[1])
    plane = figure.axes[0]
    assert plane.get_xlim()[0] < plane.lines[0].get_xdata()[0] < plane.get_xlim()[1]


def test_a_collision_is_drawn_up_to_the_meeting():
    drawn = sample(multiroot.load(CASES / "collision.toml", start=-1, stop="1e9"))
    assert isinstance(drawn.error, multiroot.CollisionError)
    assert drawn.elapsed[[0, -1]] == pytest.approx([-1, 2 - 3**0.5])
    assert abs(drawn.x[-1, 0] - drawn.x[-1, 1]) < 1e-3


def test_a_pole_does_not_dwarf_the_picture():
    problem = multiroot.Problem(
        model="y' = y^2", solution="y = y_0/(1 - y_0*t)", m1=0, x=[-1], stop=2
    )
    drawn = sample(problem)
    assert drawn.error.time == pytest.approx(1)
    assert 10 < np.abs(drawn.x).max() < 1000


def test_a_collision_writes_the_figure_and_exits_3(tmp_path):
    file = tmp_path / "before.svg"
    result = run("plot", CASES / "collision.toml", "--kind", "plane", "-o", file, status=3)
    assert "t = 0.267949192" in result.stderr
    assert "collision at t = 0.2679491924" in file.read_text()


def test_with_nothing_to_draw_an_earlier_file_is_kept(tmp_path):
    file = tmp_path / "earlier.png"
    file.write_text("earlier")
    run("plot", CASES / "collision.toml", "--start", 0.5, "-o", file, status=3)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_problem_file_is_not_overwritten(tmp_path):
    file = tmp_path / "problem.toml"
    file.write_text(ROTATION.to_toml())
    run("plot", file, "-o", file, "--format", "png", status=2)
    assert multiroot.load(file) == ROTATION


@pytest.mark.parametrize(
    ("name", "signature"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_suffix_chooses_the_format(tmp_path, name, signature):
    run("plot", "example-3.1.1", "--kind", "path", "--bodies", "x2", "-o", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(signature)


def test_the_bodies_move_in_a_gif(tmp_path):
    multiroot.plot(ROTATION, tmp_path / "motion.gif", frames=5)
    with Image.open(tmp_path / "motion.gif") as gif:
        assert gif.n_frames == 5
        sides = []
        for frame in (1, 3):  # a quarter and three quarters of a turn
            gif.seek(frame)
            rgb = np.asarray(gif.convert("RGB")).astype(int)
            rows, _ = np.nonzero(np.abs(rgb - [0xD5, 0x5E, 0x00]).sum(axis=2) < 30)
            sides.append(rows.mean())
    assert sides[0] < sides[1]


def test_a_title_is_plain_text():
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        problem = ROTATION.replace(title="$5 \\nonsense{ <b> & $6\x01")
        multiroot.plot(problem, file, format="svg", kind="plane")
    assert "$5 \\nonsense{ <b> & $6" in "".join(ElementTree.fromstring(file.getvalue()).itertext())


def test_matplotlibs_global_state_is_left_alone():
    script = """if True:
        import io, sys, matplotlib, multiroot
        before = dict(dict.items(matplotlib.rcParams))
        multiroot.plot(multiroot.load("first-order"), io.BytesIO(), format="png", kind="plane")
        assert dict(dict.items(matplotlib.rcParams)) == before
        assert "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(multiroot.MissingExtraError, match=r"multiroot\[plot\]"):
        multiroot.plot(ROTATION)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.jpg"], "--format"),
        (["-o", "a.png", "--bodies", "3"], "from 1 to 2"),
        (["-o", "a.png", "--frames", "10"], "only a GIF"),
        (["-o", "a.gif", "--frames", "1e6"], "from 2 to"),
        (["-o", "a.gif", "--kind", "time"], "a GIF shows the plane"),
        (["-o", "a.png", "--size", "3.4"], "WIDTHxHEIGHT"),
        (["-o", "a.png", "--size", "1020x750"], "in inches"),
        (["-o", "a.png", "--size", "1x1", "--kind", "all"], "do not fit"),
        (["-o", "a.gif", "--dpi", "600"], "million pixels"),
        (["-o", "nowhere/a.png"], "no directory"),
        (["-o", "a.png", "--stop", "1e400"], "rescale"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in run("plot", "example-3.1.1", *arguments, status=2).stderr
    assert not any(tmp_path.iterdir())
