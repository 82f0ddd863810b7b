"""False alarms, power, counts and coverage of n_regimes="auto", beside ruptures and Rbeast.

Usage: python benchmarks/trust.py [--workers N] [--first-seed OFFSET] [--every K]
                                  [--only SUBSTRING] [--csv FILE] [--rivals]
"""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import runs
import series
from common import fit, show, timed
from series import BACKGROUNDS, KINDS, Series

METHODS = ("ours", "PELT", "binary segmentation", "PELT, normal", "PELT, kernel", "Rbeast")


def cases(first: int = 0) -> Iterator[tuple[dict[str, Any], Series]]:
    def seeds(count: int) -> Iterator[tuple[int, str]]:
        """The backgrounds take turns."""
        return ((first + at, BACKGROUNDS[at % len(BACKGROUNDS)]) for at in range(count))

    def labels(test: str, background: str, seed: int) -> dict[str, Any]:
        return {"test": test, "background": background, "seed": seed}

    for seed, _ in seeds(25 * len(BACKGROUNDS + series.DRIFTS)):
        name, one = series.without_change(seed)
        yield labels("none", name, seed), one
    for kind, is_gradual in product(KINDS, (False, True)):
        test = f"{kind}, {'gradual' if is_gradual else 'abrupt'}"
        for seed, name in seeds(70 if kind == "level" else 21):
            yield labels(test, name, seed), series.one_change(kind, is_gradual, seed, name)
    for seed, _ in seeds(21):
        yield labels("S-shaped", "ar1", seed), series.s_shaped(seed)
    for count, (seed, name) in product(range(5), seeds(21)):
        yield labels(f"{count} shifts", name, seed), series.several_changes(count, seed, name)
    for name, (seed, _) in product(series.STEADY, seeds(25)):
        yield labels("none", name, seed), series.steady(name, seed)
    for has_step, name, (seed, _) in product((False, True), series.BEND_NOISES, seeds(15)):
        test = "bend with a step" if has_step else "bend alone"
        yield labels(test, name, seed), series.bend(has_step, name, seed)


def by_ruptures(y: np.ndarray) -> dict[str, np.ndarray]:
    """BIC penalties, with the noise from the median absolute difference of neighbours."""
    import ruptures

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
    import Rbeast

    options = {
        "start": 0,
        "quiet": True,
        "print_param": False,
        "print_progress": False,
        "mcmc_seed": 1,
    }
    found = Rbeast.beast(y, season="none", **options).trend
    return np.atleast_1d(found.cp)[np.atleast_1d(found.cpPr) > 0.5] - 0.5


def assess(labels: dict[str, Any], one: Series, has_rivals: bool = False) -> dict[str, Any]:
    n, truth = len(one.y), one.midpoints
    model, seconds = fit(np.arange(n), one.y, n_regimes="auto")
    changes = model.changes(intervals=len(truth) == 1)
    answers = {"ours": changes["midpoint"].to_numpy(float)}
    row = {"n": n, "seconds": seconds, "converged": model.converged_, **runs.verdict(model)}
    row |= {"midpoints": runs.listed(answers["ours"]), "true midpoints": runs.listed(truth)}
    if has_rivals:
        theirs, row["Rbeast seconds"] = timed(by_rbeast, one.y)
        answers |= {**by_ruptures(one.y), "Rbeast": theirs}
    for method, found in answers.items():
        row[f"{method} any"], row[f"{method} count"] = len(found) > 0, len(found) == len(truth)
        if len(truth) == 1:
            error = np.abs(found - truth).min(initial=np.inf)
            row[f"{method} found"], row[f"{method} placed"] = error <= 0.1 * n, error <= 2
            row[f"{method} only"] = error <= 0.1 * n and len(found) == 1
    if row["clear"]:
        row["true"] = len(truth) > 0
        row["true and near"] = (np.abs(answers["ours"][:, None] - truth) <= 0.1 * n).any()
    if len(changes) and np.isfinite(one.effect):
        totals = model.effect().totals.iloc[0]
        row["total"], row["true total"] = totals["total"], one.effect
        if row["clear"]:
            row["effect's sign"] = totals["total"] * one.effect > 0
        if len(changes) == 1:
            row["effect"] = totals["total_low"] <= one.effect <= totals["total_high"]
    if len(truth) == len(changes) == 1:
        row["midpoint"] = changes["midpoint_low"][0] <= truth[0] <= changes["midpoint_high"][0]
        for name, true in (("duration", one.duration), ("slope_change", one.slope_change)):
            if name in changes and (true > 1 if name == "duration" else np.isfinite(true)):
                row[name] = changes[f"{name}_low"][0] <= true <= changes[f"{name}_high"][0]
        if one.function is not None:
            low, high = model.interval(np.arange(n))
            row["band"] = np.mean((low <= one.function) & (one.function <= high))
    return row


def shares(title: str, rows: pd.DataFrame, by: str, columns: dict[str, str]) -> None:
    """Columns that this run did not measure are left out."""
    measured = {label: column for label, column in columns.items() if column in rows}

    def line(name: str, part: pd.DataFrame) -> dict[str, Any]:
        return {by: name, **{label: runs.share(part[own]) for label, own in measured.items()}}

    if len(rows):
        groups = [*rows.groupby(by, sort=False), ("all", rows)]
        show(title, [line(*group) for group in groups])


def each_method(measure: str) -> dict[str, str]:
    return {method: f"{method} {measure}" for method in METHODS}


def named(*columns: str) -> dict[str, str]:
    return {column: column for column in columns}


def report(results: pd.DataFrame) -> None:
    test = results["test"]
    single, bends = results[test.str.contains(",")], results[test.str.startswith("bend")]
    alarms = each_method("any") | {"ours, clear": "clear"}
    shares("False alarms", results[test == "none"], "background", alarms)
    shares("Found within 10% of the record", single, "test", each_method("found"))
    shares("Found, and nothing else", single, "test", each_method("only"))
    shares("Found, and nothing else", single, "background", each_method("only"))
    shares(
        "Within 2 samples", results[test == "level, abrupt"], "background", each_method("placed")
    )
    found = {"found": "ours found", "and nothing else": "ours only"}
    for by in ("test", "background"):
        shares("Right number", results[test.str.endswith("shifts")], by, each_method("count"))
        shares("Coverage", single, by, named("midpoint", "duration", "effect"))
        signs = {"clear": "clear", "effect's sign, if clear": "effect's sign"}
        shares("Bends", bends, by, found | signs)
        shares("Coverage of bends", bends, by, named("midpoint", "slope_change", "effect"))
    shares("An S-shaped transition", results[test == "S-shaped"], "test", found)
    if len(clear := results[results["clear"]]):
        print(
            f"\nOf the clear answers, {runs.share(clear['true'])} are true changes, and",
            f"{runs.share(clear['true and near'])} also have a date within 10% of the record.",
        )
    for name, rows in (("a change of level", single), ("a bend", bends)):
        if "band" in rows and rows["band"].notna().any():
            print(
                f"\nThe band covers {rows['band'].mean():.0%} of the true function of {name}:",
                rows.groupby("background")["band"].mean().dropna().round(2).to_dict(),
            )
    if len(near := results[results["n"].between(400, 600)]["seconds"]):
        print(f"\nSeconds at 400-600 points: median {near.median():.1f}, most {near.max():.1f}")
    if "Rbeast seconds" in results:
        ratio = results["seconds"].sum() / results["Rbeast seconds"].sum()
        print(f"Our time over Rbeast's: {ratio:.1f}")
    print(f"\nConverged: {results['converged'].sum()} of {len(results)}")


if __name__ == "__main__":
    parser = runs.parser(__doc__.splitlines()[0])
    parser.add_argument("--rivals", action="store_true", help="also run ruptures and Rbeast")
    options = parser.parse_args()
    runs.run(options, cases(options.first_seed), partial(assess, has_rivals=options.rivals), report)
