"""What every figure shares: its size, its fonts, its title, and the user's Matplotlib settings."""

import io
import os
import subprocess
import sys

import matplotlib
import pytest
from PIL import Image

from multiroot import InputError
from multiroot._questions.figures import Page, blank, drawing, rendered


def picture(format, size=None, dpi=None, title=None):
    page = Page.checked(size, dpi, title)
    with drawing(page):
        figure = blank(page, (3, 2), "A title")
        figure.add_subplot(xlabel="$x_1$").plot([0, 1], "o-")
        return rendered(figure, format)


def test_size_and_dpi_give_the_pixels_whatever_the_style():
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.dpi": 50}):
        assert Image.open(io.BytesIO(picture("png", (3.4, 2.5), 300))).size == (1020, 750)


def test_a_pdf_has_truetype_fonts_only():
    pdf = picture("pdf")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


@pytest.mark.parametrize("format", ["svg", "pdf"])
def test_the_same_figure_gives_the_same_file(format):
    assert picture(format) == picture(format)


def test_missing_glyphs_give_one_note():
    with pytest.warns(UserWarning, match="the font lacks 三 体 問 題") as caught:
        picture("png", title="三体問題")
    assert len(caught) == 1


def test_an_absent_latex_gives_one_note(monkeypatch):
    monkeypatch.setenv("PATH", "")
    settings = {"text.usetex": True, "text.latex.preamble": "% in no cache"}
    with matplotlib.rc_context(settings), pytest.warns(UserWarning, match="LaTeX") as caught:
        assert picture("pdf").startswith(b"%PDF")
    assert len(caught) == 1


@pytest.mark.parametrize(("backend", "kept"), [("no-such-backend", False), ("svg", True)])
def test_any_backend_may_be_named(backend, kept):
    script = f"""if True:
        import os
        from multiroot._questions.figures import load_matplotlib
        load_matplotlib()
        import matplotlib
        assert os.environ["MPLBACKEND"] == {backend!r}
        assert (dict.get(matplotlib.rcParams, "backend") == {backend!r}) == {kept}
    """
    environment = {**os.environ, "MPLBACKEND": backend}
    subprocess.run([sys.executable, "-c", script], check=True, env=environment)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": "3x2"}, "width and a height"),
        ({"size": 3}, "width and a height"),
        ({"size": (1020, 750)}, "in inches"),
        ({"size": (3, float("nan"))}, "in inches"),
        ({"size": (1, 1), "title": "word " * 20}, "do not fit"),
        ({"size": (50, 50), "dpi": 600}, "million pixels"),
        ({"dpi": 0}, "dpi"),
        ({"title": 3}, "string"),
    ],
)
def test_a_bad_page_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        picture("png", **options)
