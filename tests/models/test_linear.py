"""Large and awkward linear models against the matrix exponential."""

import mpmath
import numpy as np
import pytest
from flint import acb, acb_mat, acb_poly, ctx
from scipy.linalg import expm

from multiroot import InputError, Problem, solve
from multiroot._models.eigenvalues import eigenvalues
from multiroot._models.eigenvectors import diagonalised
from multiroot._models.exponentials import ZeroTest
from multiroot._models.initial import initial_coefficients
from multiroot._models.linear import linear_form
from multiroot._problem.problem import resolved
from tests.references import miss

N = 8
ONE, UP = np.eye(N), np.eye(N, k=1)
CHAIN = UP + UP.T - 2 * ONE
RING = CHAIN + np.eye(N, k=N - 1) + np.eye(N, k=1 - N)
FREE = CHAIN + np.diag([1, *[0] * (N - 2), 1])
HILBERT = 1 / (np.arange(N)[:, None] + np.arange(N) + 2)
RAMP = np.diag(np.arange(N))
# Tridiagonal, and yet a single Jordan block.
NILPOTENT = np.diag(range(1, N), -1) - np.diag(range(N - 1, 0, -1), 1) + (N - 1) * ONE - 2 * RAMP

# The weights of y, y', ...
MODELS = {
    "chain, with nodes and a mode in resonance": [CHAIN, 0 * ONE],
    "damped chain": [CHAIN, -ONE / 8],
    "unevenly damped chain": [CHAIN, -RAMP / 8],
    "coupled velocities": [-ONE, CHAIN],
    "ring, with double rates": [RING, 0 * ONE],
    "free chain, which drifts": [FREE, 0 * ONE],
    "clustered rates": [-ONE - HILBERT, 0 * ONE],
    "mean field": [1j * ONE + np.ones((N, N)) / 8],
    "Schroedinger's equation": [1j * (CHAIN + RAMP)],
    "far from normal": [64 * UP + UP.T / 64],
    "Jordan block": [NILPOTENT / 4],
    "nearly a Jordan block": [UP + np.eye(N, k=1 - N) * 2.0**-300],
    "triangular and resonant": [1j * ONE + UP.T, 0 * ONE, -ONE],
    "blocks that drive each other": [np.kron(np.eye(2), CHAIN[:4, :4]) + np.eye(N, k=-4), 0 * ONE],
}


def problem_of(weights, forcing="0"):
    count, order = len(weights[0]), len(weights)
    model = [
        f"y{j + 1}{chr(39) * order} = {forcing}"
        + "".join(
            f" + ({w.real!r} + ({w.imag!r})*i)*y{n + 1}{chr(39) * k}"
            for k, matrix in enumerate(weights)
            for n, w in enumerate(map(complex, matrix[j]))
            if w
        )
        for j in range(count)
    ]
    data = np.random.default_rng(1).normal(size=(order, count, 2)).view(complex)[..., 0] / 2
    return Problem(model=model, m1=1, **dict(zip(["x", "xdot", "xddot"], data, strict=False)))


def require_matrix_exponential(weights):
    """With the forcing exp(i t), which is one more unknown."""
    definition = resolved(problem_of(weights, "exp(i*t)")).definition
    count, size = len(weights[0]), len(weights[0]) * len(weights)
    matrix = np.zeros((size + 1, size + 1), dtype=complex)
    matrix[:size, :size] = np.eye(size, k=count)
    matrix[size - count : size] = np.hstack([*weights, np.ones((count, 1))])
    matrix[size, size] = 1j
    with ctx.workprec(1024):
        start = np.array(initial_coefficients(definition), dtype=complex).ravel()
        found = np.array(linear_form(definition, 1024 if count == N else 192)(acb(1)), complex)
    assert miss(found, (expm(matrix) @ [*start, 1])[:count]) < 1e-11


@pytest.mark.parametrize("name", MODELS)
def test_against_the_matrix_exponential(name):
    require_matrix_exponential(MODELS[name])


def test_a_chain_of_fifty():
    chain = np.eye(50, k=1) + np.eye(50, k=-1) - 2 * np.eye(50)
    require_matrix_exponential([3 * chain / 4, 0 * chain])


def test_a_chain_has_its_known_frequencies():
    form = linear_form(resolved(problem_of([CHAIN, 0 * ONE])).definition, 192)
    assert len(form.rates) == 2 * N
    with ctx.workprec(512):
        for k in range(1, N + 1):
            exact = 2j * (acb.pi() * k / (2 * N + 2)).sin()
            (rate,) = filter(exact.overlaps, form.rates)
            assert rate.rel_accuracy_bits() > 192


def test_eigenvectors_are_enclosed():
    with ctx.workprec(400):
        matrix = acb_mat([[1 / acb(j + k + 2) for k in range(20)] for j in range(20)])
        basis, values, inverse = diagonalised(matrix, ZeroTest())
        diagonal = acb_mat([[v * (j == k) for k, v in enumerate(values)] for j in range(20)])
        assert (basis * diagonal * inverse).overlaps(matrix)
        assert min(value.rel_accuracy_bits() for value in values) > 250
    with mpmath.workdps(80):
        exact = mpmath.eigsy(mpmath.hilbert(21)[1:, :20], eigvals_only=True)
    assert sorted(float(v.real) for v in values) == pytest.approx(list(exact), rel=1e-15, abs=0)


def test_roots_that_are_repeated_and_clustered():
    with ctx.workprec(4096):
        exact = [acb(1), acb(1), 1 + acb(10) ** -100, acb(0, 2), acb(0, -2), acb(10) ** -200]
        roots = eigenvalues(acb_poly.from_roots(exact), ZeroTest())
    assert [sum(map(root.overlaps, roots)) for root in exact] == [2, 2, 1, 1, 1, 1]


def test_new_initial_data_reuses_the_laws_but_not_the_amplitudes():
    problem = Problem(model="y' = i*n*y", m1=1, x=[1, "2i"])
    for x in ([1, 2j], [3, -1j]):
        assert miss(solve(problem.replace(x=x), [1]).x, np.array([x]) * np.exp(1j)) < 1e-12


def test_too_large_a_block_is_refused_at_once():
    problem = Problem(
        model="y'' = y[n-1] - 2*y + y[n+1]", N=500, m1=0, x="exp(2*pi*i*n/N)", xdot="0"
    )
    with pytest.raises(InputError, match="all depend on each other"):
        solve(problem, [1])
