"""Starting values for the regimes, given a surface, and ways to tie regimes together."""

from dataclasses import replace

import numpy as np

from cswidgets.core.arrays import Array, Index
from cswidgets.core.covariance import Form, Process
from cswidgets.core.objective import Problem, log_likelihood
from cswidgets.core.search.explanation import Difference
from cswidgets.core.search.spectrum import from_spectra
from cswidgets.core.search.task import Task
from cswidgets.core.weighting import Weighting


def with_surface(form: Form, surface_theta: Array) -> Array:
    return np.concatenate([form.prior[0][: form.surface.start], surface_theta])


def plain(
    form: Form, surface_theta: Array, X: Array, y: Array, lengthscale: Array | float, signal: float
) -> Process:
    """Each regime's own mean and variance, of which the share `signal` is not noise.

    `lengthscale` is one number, or one for each regime and column.
    """
    theta = with_surface(form, surface_theta)
    weights = Process(form, theta).weights(X)
    totals = weights.sum(axis=1) + 0.1
    theta[form.means] = means = weights @ y / totals
    variances = (weights @ (y - means @ weights) ** 2 + 0.01) / totals + form.noise_floor**2
    theta[form.amplitudes] = np.log(signal * variances) / 2
    noises = np.log((1 - signal) * variances) / 2
    theta[form.noises] = noises.mean() if form.shared_noise else noises
    lengthscales = np.broadcast_to(lengthscale, (form.n_regimes, X.shape[1]))
    for factors, own in zip(form.factors, lengthscales, strict=True):
        for (kernel, where), length in zip(factors, own, strict=True):
            theta[where] = kernel.start(length)
    return Process(form, theta)


def assorted(task: Task, form: Form, surface_theta: Array) -> list[Process]:
    """Nearly pure noise first, and then signals of several lengths."""
    spacing = np.array(task.inputs.spacing)
    shapes = ((0.3, 0.03), (2 * spacing, 0.8), (3 * spacing, 0.99), (6 * spacing, 0.8))
    return [plain(form, surface_theta, task.X, task.y, *shape) for shape in shapes]


def borrowing(process: Process, lender: Process, regime: int = 0) -> Process:
    """`process`, with the amplitude, noise and (where alike) kernel of one regime of `lender`."""
    form, theta = process.form, process.theta.copy()
    theta[form.amplitudes] = np.log(lender.amplitudes[regime])
    theta[form.noises] = np.log(lender.form.noise_deviations(lender.theta)[regime])
    for own, kernel in enumerate(form.kernels):
        if kernel == lender.form.kernels[regime]:
            theta[form.kernel_of(own)] = lender.theta[lender.form.kernel_of(regime)]
    return Process(form, theta)


def ties_for(form: Form, differ_in: Difference) -> Index | None:
    """Each parameter's leader. Every regime keeps its own mean and its own noise."""
    if differ_in == "all":
        return None
    positions = np.arange(len(form.prior[0]))
    leaders = positions.copy()
    for regime, kernel in enumerate(form.kernels):
        leaders[form.kernel_of(regime)] = positions[form.kernel_of(form.kernels.index(kernel))]
    if differ_in == "level":
        leaders[form.amplitudes] = form.amplitudes.start
    return leaders


def tied(process: Process, ties: Index | None) -> Process:
    if ties is None:
        return process
    averages = np.bincount(ties, process.theta) / np.maximum(np.bincount(ties), 1)
    return Process(process.form, averages[ties])


def likelihood_or_nothing(process: Process, problem: Problem) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(log_likelihood(process, problem), nan=-np.inf))
    except np.linalg.LinAlgError:
        return -np.inf


def likeliest(processes: list[Process], problem: Problem) -> Process:
    return max(processes, key=lambda process: likelihood_or_nothing(process, problem))


def from_hints(
    task: Task, weighting: Weighting, differ_in: Difference, lengths: tuple[float, ...]
) -> tuple[Process, Index | None]:
    """A start and its ties, from how a sketch's regimes differ and how long its processes last."""
    form, X, y, surface = task.form(weighting), task.X, task.y, weighting.prior[0]
    options, ties = [plain(form, surface, X, y, 0.3, 0.03)], ties_for(form, differ_in)
    if not lengths and differ_in != "all":
        # The evidence found only noise, in which a flexible kernel would see chance cycles.
        noise = form.noise_deviations(options[0].theta).min()
        form = replace(form, signal_prior=(float(noise / 10), 0.5))
        options = [Process(form, options[0].theta)]
    if lengths:
        is_pooled = differ_in != "all" and len(set(map(repr, form.kernels))) == 1
        options.append(from_spectra(form, options[0].theta, X, y, is_pooled))
    for length in lengths[:3]:
        # Places are apart unless the likelihood draws them together.
        own = np.minimum(task.inputs.spacing, 0.4)
        own[task.inputs.numeric[-1]] = np.clip(
            length, task.inputs.spacing[task.inputs.numeric[-1]], 2
        )
        options += [plain(form, surface, X, y, own, signal) for signal in (0.5, 0.95)]
    return likeliest([tied(option, ties) for option in options], task.quick), ties
