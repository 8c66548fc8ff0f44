"""`period_map`: its points, its files and its figure."""

import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import multiroot
from tests.sweeping import CIRCLE, PAIR, pair_outcome


@pytest.fixture(scope="module")
def pair():
    return multiroot.load(io.StringIO(PAIR))


@pytest.fixture(scope="module")
def plane(pair):
    return multiroot.period_map(pair, {"x2": (-7 - 2j, "5+2i")}, (7, 3))


def legend_of(figure):
    (legend,) = figure.legends
    return dict(zip((text.get_text() for text in legend.texts), legend.legend_handles, strict=True))


def test_each_point_has_the_period_that_the_discriminant_gives(plane):
    real, imag = plane.axes
    assert (real.tolist(), imag.tolist()) == ([-7, -5, -3, -1, 1, 3, 5], [-2, 0, 2])
    for (row, column), status in np.ndenumerate(plane.status):
        period = plane.period[row, column]
        found = status, None if math.isnan(period) else period
        assert found == pair_outcome(complex(real[column], imag[row]))
    assert (plane.kind == np.where(plane.status == "ok", "periodic", "")).all()
    assert (plane.exact_periods, plane.start) == ({1: "1", 2: "2"}, (-1, 0.5))
    assert list(plane.messages) == ["invalid"]


def test_each_point_of_the_papers_example_is_what_period_gives():
    problem = multiroot.load("example-3.2.1")
    with ThreadPoolExecutor(2) as threads:
        found = multiroot.period_map(problem, {"x2": "-44-60i:60+28i"}, 3, threads)
    points = found.axes[0] + 1j * found.axes[1][:, None]
    alone = [[multiroot.period(problem.replace(x2=x2)).period for x2 in row] for row in points]
    assert found.period.tolist() == alone
    assert len(found.exact_periods) > 1


def test_collisions_and_limits_have_their_own_status(pair):
    # The discriminant of PAIR passes through 0 at x2 = 2 sqrt(2) - 3.
    problem = pair.replace(x2="s + r*(2*sqrt(2) - 3)", parameters={"s": 0, "r": 1})
    vary = {"r": (1, 2), "s": (0, 0)}
    found = multiroot.period_map(problem, vary, (2, 1))
    assert (found.status.tolist(), found.period[0, 1]) == ([["collision", "ok"]], 2)
    assert "collide" in found.messages["collision"]
    assert (multiroot.period_map(problem, vary, (2, 1), max_steps=1).status == "limit").all()


def test_real_ranges_are_exact():
    # With rates a and b, the coefficients repeat after 2 pi / gcd(a, b). A rounded third would not.
    problem = multiroot.Problem(
        model=["y1' = i*a*y1", "y2' = i*b*y2"], m1=0, x=[1, 100], parameters={"a": 1, "b": 1}
    )
    found = multiroot.period_map(problem, {"a": "0:1", "b": (1, 2)}, (4, 2))
    assert found.period / (2 * math.pi) == pytest.approx(np.array([[1, 3, 3, 1], [0.5, 3, 1.5, 1]]))
    assert list(found.exact_periods.values()) == ["pi", "2*pi", "3*pi", "6*pi"]
    assert list(legend_of(found.plot())) == [r"$\pi$", r"$2\pi$", r"$3\pi$", r"$6\pi$", "start"]


def test_a_period_past_the_range_of_doubles_is_whole_in_the_table():
    problem = multiroot.Problem(model="y' = 2*pi*i*1e-400*y", m1=0, x=[1])
    found = multiroot.period_map(problem, {"x1": (1, 1)}, 1, csv=(file := io.BytesIO()))
    assert file.getvalue().splitlines()[1] == b"1.0,0.0,ok,periodic,1.0e+400"
    assert list(legend_of(found.plot())) == ["over 1e308", "start"]


def test_the_archive_holds_the_columns_of_the_table(plane, tmp_path):
    plane.save(tmp_path / "map.npz")
    with np.load(tmp_path / "map.npz") as archive:
        assert list(archive) == ["x2_re", "x2_im", "status", "kind", "period"]
        wanted = (*plane.axes, plane.status, plane.kind, plane.period)
        for array, expected in zip(archive.values(), wanted, strict=True):
            np.testing.assert_array_equal(array, expected)


def test_the_picture_shows_each_point_in_the_colour_of_its_legend(pair):
    found = multiroot.period_map(pair, {"x2": "9+2i:-3-4i"}, (7, 4))  # both axes descend
    figure = found.plot()
    figure.canvas.draw()
    (axes,), legend = figure.axes, legend_of(figure)
    assert list(legend) == ["1", "2", "collision", "invalid", "start"]
    assert (axes.get_aspect(), axes.get_xlim(), axes.get_ylim()) == (1, (-4, 10), (-5, 3))
    assert axes.lines[0].get_xydata().tolist() == [[-1, 0.5]]
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1]
    for x2 in (found.axes[0] + 1j * found.axes[1][:, None]).flat:
        status, period = pair_outcome(x2)
        across, up = axes.transData.transform((x2.real + 0.5, x2.imag - 0.5)).astype(int)
        colour = legend[f"{period:g}" if period else status].get_facecolor()
        assert pixels[up, across] / 255 == pytest.approx(colour, abs=0.005)


def test_many_periods_get_a_colour_each_and_then_a_colour_bar():
    circle = multiroot.load(io.StringIO(CIRCLE))
    some, many = (multiroot.period_map(circle, {"w": "2:3", "m1": "0:0"}, (n, 1)) for n in (24, 25))
    figure = some.plot(io.BytesIO(), format="png", size=(4, 2.5))
    assert len({patch.get_facecolor() for patch in legend_of(figure).values()}) == 24
    figure = many.plot()
    assert (figure.legends, figure.axes[1].get_ylabel()) == ([], "Period")
    assert figure.axes[1].get_ylim() == pytest.approx((4 * math.pi / 3, 2 * math.pi))


@pytest.mark.parametrize("format", ["png", "svg", "pdf"])
def test_a_figure_is_reproducible_and_has_no_type_3_font(plane, format, tmp_path):
    first, second = (tmp_path / f"{name}.{format}" for name in "ab")
    for path in first, second:
        plane.plot(path, size=(3.4, 2.5), title="$1 or $2")
    assert first.read_bytes() == second.read_bytes()
    assert b"/Type3" not in first.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ({"vary": {}}, "one complex input or two"),
        ({"vary": "x2"}, "dictionary"),
        ({"vary": {"x2": "0:1+i:5"}}, "two ends"),
        ({"vary": {"x2": 3}}, "two ends"),
        ({"vary": {"x2": (0, math.nan)}}, "finite"),
        ({"vary": {"x2": "0:a"}}, "x2"),
        ({"vary": {"x2": "0:1"}}, "opposite corners"),
        ({"vary": {"x3": "0:1+i"}}, "x1, x2"),
        ({"vary": {"x1": "0:1", "x2": "0:i"}}, "must be real"),
        ({"vary": {"x2": "1:1+1e-20+i"}}, "doubles"),
        ({"vary": {"x2": "1:1e400+i"}}, "doubles"),
        ({"grid": 1}, "at least 2"),
        ({"grid": 2.5}, "whole number"),
        ({"grid": (2, 2, 2)}, "columns"),
        ({"grid": 10**5}, "limited"),
        ({"max_steps": 0}, "max_steps"),
        ({"csv": io.StringIO()}, "wb"),
    ],
)
def test_bad_arguments_are_refused(pair, arguments, advice):
    with pytest.raises(multiroot.InputError, match=advice):
        multiroot.period_map(pair, **{"vary": {"x2": "0:1+i"}, "grid": 2, **arguments})
