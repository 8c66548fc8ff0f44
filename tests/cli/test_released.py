"""Problem files of version 0.1.0 still load, and give the results that it wrote for them.

Beside each problem in `released/presets` are the files of
`multiroot solve NAME.toml --samples 4 --velocities --coefficients -o FILE --report FILE`.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import multiroot
from tests.commandline import run

RELEASED = Path(__file__).parents[1] / "released" / "presets"
OPTIONS = ("--samples", 4, "--velocities", "--coefficients")

# Each version is within the promise of the truth, so the two are within twice that of each other.
TOLERANCES = {"x": 2e-12, "xdot": 2e-10, "y": 2e-10}

each_preset = pytest.mark.parametrize("name", sorted(p.stem for p in RELEASED.glob("*.toml")))


def read(path):
    """The names of a file's columns or arrays, and its arrays."""
    if path.suffix == ".npz":
        with np.load(path) as archive:
            return [(name, array.dtype) for name, array in archive.items()], dict(archive)
    if path.suffix == ".json":
        document = json.loads(path.read_text())
        assert list(document) == ["columns", "data"]
        columns, data = document["columns"], np.array(document["data"])
    else:
        columns = path.read_text().splitlines()[0].split(",")
        data = np.loadtxt(path, delimiter=",", skiprows=1)
    owners = np.array([column.partition("_")[0].rstrip("0123456789") for column in columns])
    arrays = {name: data[:, owners == name].copy().view(complex) for name in TOLERANCES}
    return columns, {"t": data[:, 0], **arrays}


@each_preset
@pytest.mark.parametrize("format", ["csv", "json", "npz"])
def test_the_columns_and_rows_are_the_same(tmp_path, name, format):
    output = tmp_path / f"{name}.{format}"
    assert run("solve", RELEASED / f"{name}.toml", *OPTIONS, "-o", output).stderr == ""
    (names, new), (old_names, old) = read(output), read(RELEASED / output.name)
    assert names == old_names
    assert np.array_equal(new["t"], old["t"])
    for key, tolerance in TOLERANCES.items():
        assert new[key].shape == old[key].shape
        assert (abs(new[key] - old[key]).max(1) <= tolerance * abs(old[key]).max(1)).all()


@each_preset
def test_the_report_keeps_its_keys_and_findings(tmp_path, name):
    files = ("-o", tmp_path / "rows.csv", "--report", "-")
    new = json.loads(run("solve", RELEASED / f"{name}.toml", *OPTIONS, *files).stdout)
    old = json.loads((RELEASED / f"{name}.report.json").read_text())
    assert [(key, type(new[key])) for key in old] == [(key, type(old[key])) for key in old]
    assert (new["status"], new["rows"]) == (old["status"], old["rows"])
    # A periodic motion repeats its closest approach, so the time may be another.
    new_pass, old_pass = new["closest_approach"], old["closest_approach"]
    assert new_pass.keys() == old_pass.keys()
    assert new_pass["distance"] == pytest.approx(old_pass["distance"], rel=1e-6)


@each_preset
def test_the_name_of_a_preset_still_means_the_same_motion(name):
    _, old = read(RELEASED / f"{name}.npz")
    new = multiroot.solve(multiroot.load(name, samples=4))
    assert np.array_equal(new.t, old["t"])
    assert (abs(new.x - old["x"]).max(1) <= TOLERANCES["x"] * abs(old["x"]).max(1)).all()
