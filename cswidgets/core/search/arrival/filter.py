"""A Kalman filter for many models of one panel at once.

Between two rows of a place the covariance is u' Phi(gap) v, where Phi decays and rotates the
states. Such a matrix has a Cholesky factor that takes linear time. The models are the last axis of
every array, the lanes, and go through the processor's vector instructions in packs.
"""

from typing import NamedTuple

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.compiled import compiled
from cswidgets.core.search.arrival.packs import WIDTH, load, repeat, root, store


class System(NamedTuple):
    """The rows' covariance, and the columns to be whitened by it."""

    starts: Index
    """The first row of each place, and the number of rows."""
    gap_of_row: Index
    decays: Array
    """(gaps, states, lanes): the diagonal of Phi."""
    turns: Array
    """The same shape: what Phi takes from each state's partner."""
    partners: Index
    u: Array
    v: Array
    """(states, lanes). At a row, both are multiplied by the state's carrier."""
    carriers: Index
    columns: Index
    """Like `carriers`, positions in `fixed` followed by `varying`."""
    fixed: Array
    """(any number, rows): what all lanes share."""
    varying: Array
    """(any number, rows, lanes)."""
    noise: Array
    """(rows, lanes) variances."""


@compiled
def _packs(rows: int, columns: int) -> Array:
    """Room that starts on a cache line. A pack across two lines is slow to read back."""
    room = np.empty((rows * columns + 1) * WIDTH)
    start = -(np.int64(room.ctypes.data) // 8) % WIDTH
    return room[start : start + rows * columns * WIDTH].reshape(rows, columns, WIDTH)


@compiled
def _filter(system: System, white: Array, variances: Array, gains: Array) -> None:
    """There must be a pack of lanes at least, of which `white` may want only the first few."""
    starts, gap_of_row, decays, turns, partners, u, v, carriers, columns, fixed, varying, noise = (
        system
    )
    states, lanes = u.shape
    n_fixed, one = len(fixed), repeat(1.0)
    known, moved = _packs(states, states), _packs(states, states)
    means, small = _packs(len(columns), states), _packs(4, states + 1)
    loads, gain, ahead, errors = small[0], small[1], small[2], small[3, 0]
    for first in range(0, len(white), WIDTH):
        b = min(first, lanes - WIDTH)
        for place in range(len(starts) - 1):
            known.fill(0.0)
            means.fill(0.0)
            for row in range(starts[place], starts[place + 1]):
                g = gap_of_row[row]
                for i in range(states):
                    c, p = carriers[i], partners[i]
                    carrier = (
                        repeat(fixed[c, row])
                        if c < n_fixed
                        else load(varying, (c - n_fixed, row, b))
                    )
                    store(loads, (i, 0), load(u, (i, b)) * carrier)
                    store(gain, (i, 0), load(v, (i, b)) * carrier)
                    decay, turn = load(decays, (g, i, b)), load(turns, (g, i, b))
                    for j in range(i + 1):
                        q = partners[j]
                        left = decay * load(known, (i, j, 0)) + turn * load(known, (p, j, 0))
                        right = decay * load(known, (i, q, 0)) + turn * load(known, (p, q, 0))
                        both = left * load(decays, (g, j, b)) + right * load(turns, (g, j, b))
                        store(moved, (i, j, 0), both)
                        store(moved, (j, i, 0), both)
                variance = load(noise, (row, b))
                for i in range(states):
                    rest = load(gain, (i, 0))
                    for j in range(states):
                        rest = rest - load(moved, (i, j, 0)) * load(loads, (j, 0))
                    store(gain, (i, 0), rest)
                    variance = variance + load(loads, (i, 0)) * rest
                store(variances, (row, b), variance)
                shrink = one / root(variance)
                for i in range(states):
                    own = load(gain, (i, 0)) * shrink
                    store(gain, (i, 0), own)
                    for j in range(i + 1):
                        both = load(moved, (i, j, 0)) + own * load(gain, (j, 0))
                        store(known, (i, j, 0), both)
                        store(known, (j, i, 0), both)
                    if len(gains):
                        gains[row, i] = gain[i, 0] / np.sqrt(variances[row, 0])
                for k in range(len(columns)):
                    c = columns[k]
                    error = (
                        repeat(fixed[c, row])
                        if c < n_fixed
                        else load(varying, (c - n_fixed, row, b))
                    )
                    for i in range(states):
                        mean = load(decays, (g, i, b)) * load(means, (k, i, 0))
                        mean = mean + load(turns, (g, i, b)) * load(means, (k, partners[i], 0))
                        store(ahead, (i, 0), mean)
                        error = error - load(loads, (i, 0)) * mean
                    error = error * shrink
                    for i in range(states):
                        store(means, (k, i, 0), load(ahead, (i, 0)) + load(gain, (i, 0)) * error)
                    store(errors, (0,), error)
                    for lane in range(min(WIDTH, len(white))):
                        white[b + lane, k, row] = errors[lane]


@compiled
def _smooth(
    system: System, loads: Array, gains: Array, variances: Array, white: Array, out: Array
) -> None:
    """Put K^-1 residual and the diagonal of K^-1 in `out`, from one lane's filter run backward."""
    starts, gap_of_row, decays, turns, partners = system[:5]
    states = len(partners)
    for place in range(len(starts) - 1):
        pull, spread = np.zeros(states), np.zeros((states, states))
        old_pull, old_spread, reach = np.empty(states), np.empty((states, states)), np.empty(states)
        for row in range(starts[place + 1] - 1, starts[place] - 1, -1):
            solved, precision = white[row] / np.sqrt(variances[row]), 1 / variances[row]
            for i in range(states):
                reach[i] = 0.0
                for j in range(states):
                    reach[i] += spread[i, j] * gains[row, j]
                solved -= gains[row, i] * pull[i]
                precision += gains[row, i] * reach[i]
            out[0, row], out[1, row] = solved, precision
            h, a, b = loads[row], decays[gap_of_row[row], :, 0], turns[gap_of_row[row], :, 0]
            for i in range(states):
                old_pull[i] = pull[i] + h[i] * solved
                for j in range(states):
                    change = h[i] * h[j] * precision - h[i] * reach[j] - reach[i] * h[j]
                    old_spread[i, j] = spread[i, j] + change
            for i in range(states):
                p = partners[i]
                pull[i] = a[i] * old_pull[i] + b[p] * old_pull[p]
                for j in range(states):
                    q = partners[j]
                    spread[i, j] = a[i] * (a[j] * old_spread[i, j] + b[q] * old_spread[i, q])
                    spread[i, j] += b[p] * (a[j] * old_spread[p, j] + b[q] * old_spread[p, q])


def whiten(system: System, gains: Array | None = None) -> tuple[Array, Array]:
    """The (lanes, columns, rows) standardised innovations, and their (rows, lanes) variances.

    `gains` gets the (rows, states) gains of a single lane.
    """
    rows, lanes = system.noise.shape
    if lanes < WIDTH:
        padded = np.arange(WIDTH) % lanes
        by_lane = ("decays", "turns", "u", "v", "varying", "noise")
        system = system._replace(**{n: getattr(system, n).take(padded, axis=-1) for n in by_lane})
    white, variances = np.empty((lanes, len(system.columns), rows)), np.empty(system.noise.shape)
    _filter(system, white, variances, np.empty((0, 0)) if gains is None else gains)
    return white, variances[:, :lanes]


def solve(system: System, less: Array | float = 0.0) -> Array:
    """K^-1 times the only column of one lane, and the diagonal of K^-1.

    `less` is taken from the column's innovations first.
    """
    gains, out = np.empty((len(system.noise), len(system.u))), np.empty((2, len(system.noise)))
    white, variances = whiten(system, gains)
    carried = np.vstack([system.fixed, system.varying[..., 0]])[system.carriers]
    loads = np.ascontiguousarray((system.u * carried).T)
    _smooth(system, loads, gains, variances.ravel(), white.ravel() - less, out)
    return out
