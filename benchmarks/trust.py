"""False alarms, power, counts and coverage of n_regimes="auto", beside ruptures and Rbeast.

Usage: python benchmarks/trust.py [WORKERS] [CSV_FOR_EVERY_SERIES]
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import Rbeast
import ruptures
import series
from common import fit, show, timed
from joblib import Parallel, delayed
from series import BACKGROUNDS, KINDS, Series

METHODS = ("ours", "PELT", "binary segmentation", "PELT, normal", "PELT, kernel", "Rbeast")


def cases() -> Iterator[tuple[dict[str, Any], Series]]:
    for seed in range(25 * len(BACKGROUNDS + series.DRIFTS)):
        name, one = series.without_change(seed)
        yield {"test": "none", "background": name}, one
    for kind in KINDS:
        for is_gradual in (False, True):
            for seed in range(70 if kind == "level" else 21):
                name = BACKGROUNDS[seed % len(BACKGROUNDS)]
                label = f"{kind}, {'gradual' if is_gradual else 'abrupt'}"
                yield (
                    {"test": label, "background": name},
                    series.one_change(kind, is_gradual, seed, name),
                )
    for seed in range(21):
        yield {"test": "S-shaped", "background": "ar1"}, series.s_shaped(seed)
    for count in range(5):
        for seed in range(21):
            name = BACKGROUNDS[seed % len(BACKGROUNDS)]
            yield (
                {"test": f"{count} shifts", "background": name},
                series.several_changes(count, seed, name),
            )


def by_ruptures(y: np.ndarray) -> dict[str, np.ndarray]:
    """BIC penalties, with the noise from the median absolute difference of neighbours."""
    noise, log_n = max(np.median(np.abs(np.diff(y))) / 0.954, y.std() / 100), np.log(len(y))
    scaled = y[:, None] / noise
    warnings.filterwarnings("ignore", module="ruptures")
    ends = [
        ruptures.KernelCPD("linear", min_size=2).fit_predict(scaled, pen=3 * log_n),
        ruptures.Binseg("l2", jump=1).fit_predict(scaled, pen=3 * log_n),
        ruptures.Pelt("normal", min_size=10, jump=5).fit_predict(scaled, pen=4 * log_n),
        ruptures.KernelCPD("rbf", min_size=5).fit_predict(scaled, pen=log_n),
    ]
    return {name: np.array(own[:-1]) - 0.5 for name, own in zip(METHODS[1:5], ends, strict=True)}


def by_rbeast(y: np.ndarray) -> np.ndarray:
    """The changes of its trend that are likelier than not. It is told of no season."""
    options = {
        "start": 0,
        "quiet": True,
        "print_param": False,
        "print_progress": False,
        "mcmc_seed": 1,
    }
    found = Rbeast.beast(y, season="none", **options).trend
    return np.atleast_1d(found.cp)[np.atleast_1d(found.cpPr) > 0.5] - 0.5


def assess(labels: dict[str, Any], one: Series) -> dict[str, Any]:
    n, truth = len(one.y), one.midpoints
    model, seconds = fit(np.arange(n), one.y, n_regimes="auto")
    changes = model.changes(intervals=len(truth) == 1)
    row = {**labels, "n": n, "seconds": seconds, "converged": model.converged_}
    theirs, row["Rbeast seconds"] = timed(by_rbeast, one.y)
    answers = {"ours": changes["midpoint"].to_numpy(), **by_ruptures(one.y), "Rbeast": theirs}
    for method, found in answers.items():
        row[f"{method} any"], row[f"{method} count"] = len(found) > 0, len(found) == len(truth)
        if len(truth) == 1:
            error = np.abs(found - truth).min(initial=np.inf)
            row[f"{method} found"], row[f"{method} placed"] = error <= 0.1 * n, error <= 2
            row[f"{method} only"] = error <= 0.1 * n and len(found) == 1
    if len(truth) == len(changes) == 1:
        row["midpoint"] = changes["midpoint_low"][0] <= truth[0] <= changes["midpoint_high"][0]
        if one.duration > 1:
            low, high = changes["duration_low"][0], changes["duration_high"][0]
            row["duration"] = low <= one.duration <= high
        if one.function is not None:
            low, high = model.interval(np.arange(n))
            row["band"] = np.mean((low <= one.function) & (one.function <= high))
        if np.isfinite(one.effect):
            totals = model.effect().totals
            row["effect"] = totals["total_low"][0] <= one.effect <= totals["total_high"][0]
    return row


def shares(title: str, rows: pd.DataFrame, by: str, columns: dict[str, str]) -> None:
    def line(name: str, part: pd.DataFrame) -> dict[str, Any]:
        known = {label: part[column].dropna().astype(bool) for label, column in columns.items()}
        cells = {
            k: f"{v.mean():.0%} ({v.sum()}/{len(v)})" if len(v) else "" for k, v in known.items()
        }
        return {by: name, **cells}

    show(title, [*(line(*group) for group in rows.groupby(by, sort=False)), line("all", rows)])


def each_method(measure: str) -> dict[str, str]:
    return {method: f"{method} {measure}" for method in METHODS}


if __name__ == "__main__":
    workers = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    results = pd.DataFrame(Parallel(workers, verbose=1)(delayed(assess)(*case) for case in cases()))
    if len(sys.argv) > 2:
        results.to_csv(sys.argv[2])
    test = results["test"]
    single = results[test.str.contains(",")]
    shares("False alarms", results[test == "none"], "background", each_method("any"))
    shares("Found within 10% of the record", single, "test", each_method("found"))
    shares("Found, and nothing else", single, "test", each_method("only"))
    shares("Found, and nothing else", single, "background", each_method("only"))
    shares(
        "Within 2 samples", results[test == "level, abrupt"], "background", each_method("placed")
    )
    for by in ("test", "background"):
        shares("Right number", results[test.str.endswith("shifts")], by, each_method("count"))
        shares("Coverage", single, by, {name: name for name in ("midpoint", "duration", "effect")})
    shares(
        "An S-shaped transition",
        results[test == "S-shaped"],
        "test",
        {"found": "ours found", "and nothing else": "ours only"},
    )
    bands = single.groupby("background")["band"].mean().dropna()
    print(
        f"\nThe band covers {single['band'].mean():.0%} of the true function:",
        bands.round(2).to_dict(),
    )
    near = results[results["n"].between(400, 600)]["seconds"]
    print(f"\nSeconds at 400-600 points: median {near.median():.1f}, most {near.max():.1f}")
    print(
        f"Our time over Rbeast's: {results['seconds'].sum() / results['Rbeast seconds'].sum():.1f}"
    )
    print(f"Converged: {results['converged'].sum()} of {len(results)}")
