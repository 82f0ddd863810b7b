"""Panels with known dates: power, false alarms, the dates' error and the intervals' coverage.

Usage: python benchmarks/places.py [--workers N] [--first-seed OFFSET] [--every K]
                                   [--only SUBSTRING] [--csv FILE]
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import panels
import runs
from common import fit, show
from panels import KINDS, PATTERNS, TROUBLES, Panel


def one_round(first: int) -> Iterator[tuple[str | None, str, str, int, int]]:
    """The troubles take turns. Half have 20 places, and the others 5 to 200."""
    for turn, size in enumerate([20, 5, 20, 10]):
        for at, (pattern, kind) in enumerate(product([*PATTERNS, None, None], KINDS)):
            yield pattern, kind, TROUBLES[(at + turn) % len(TROUBLES)], size, first + at
    large = [*product([*PATTERNS, None], [50]), *product(["spread", "unrelated", None], [200])]
    for at, (pattern, size) in enumerate(large):
        yield pattern, KINDS[at % len(KINDS)], TROUBLES[at % len(TROUBLES)], size, first + at


def cases(first: int = 0) -> Iterator[tuple[dict[str, Any], Panel]]:
    def labels(family: str, pattern: str | None, *rest: Any) -> dict[str, Any]:
        names = ("family", "pattern", "kind", "trouble", "places", "seed")
        return dict(zip(names, (family, pattern or "no change", *rest), strict=True))

    for start in (2000, 3000, 4000):
        for case in one_round(first + start):
            yield labels("plain", *case), panels.panel(*case)
    draws = [(size, first + at) for at, size in enumerate([8, 12, 24] * 4)]
    for curve, draw in product(panels.CURVES, draws):
        yield labels("uptake", "own curves", curve, "none", *draw), panels.uptake(curve, *draw)
    for trend, who, draw in product(panels.TRENDS, (*panels.ADOPTIONS, None), draws):
        yield labels("adoption", who, trend, "none", *draw), panels.adoption(trend, who, *draw)


def assess(labels: dict[str, Any], one: Panel) -> dict[str, Any]:
    model, seconds = fit(one.X, one.y)
    keys = one.X.iloc[np.unique(one.place, return_index=True)[1], :-1]
    changes = np.isfinite(one.dates)
    table = model.changes(intervals=changes.any()).drop_duplicates(list(keys))
    found = keys.merge(table, how="left")
    row = {"found": model.has_change_, **runs.verdict(model), "seconds": seconds}
    if changes.any():
        t, truth = one.X["t"].to_numpy(), one.dates[changes]
        kind = labels["kind"] if labels["family"] == "plain" else "level"
        alone = [
            panels.alone(t[one.place == at], one.y[one.place == at], kind)
            for at in np.flatnonzero(changes)
        ]
        own, is_dated = found[changes], found["midpoint"].notna()
        # A place that is wrongly called unchanged gets no date, and is given the typical one.
        dates = own["midpoint"].fillna(np.nan_to_num(found["midpoint"].median(), nan=t.mean()))
        row |= {
            "error": np.mean((dates - truth) ** 2),
            "alone": np.mean((np.array(alone) - truth) ** 2),
            "covered": np.mean((own["midpoint_low"] <= truth) & (truth <= own["midpoint_high"])),
            "sorted": np.mean(is_dated == changes),
        }
        if np.isfinite(one.duration):
            row["pace covered"] = np.mean(
                own["duration_low"].le(one.duration) & own["duration_high"].ge(one.duration)
            )
        if one.effects is not None:
            row |= effects(keys.merge(model.effect().totals, how="left"), one.effects)
    shown = {k: round(float(v), 2) if isinstance(v, float) else v for k, v in row.items()}
    print(labels | shown, flush=True)
    dated = {"midpoints": found["midpoint"], "true midpoints": one.dates}
    return row | {name: runs.listed(dates) for name, dates in dated.items()}


def effects(totals: pd.DataFrame, truth: np.ndarray) -> dict[str, float]:
    """Coverage is of the places that changed: an effect of exactly zero is too easy to cover."""
    is_known = np.isfinite(truth)
    is_covered = (totals["total_low"] <= truth) & (truth <= totals["total_high"])
    return {
        "effects covered": is_covered[is_known & (truth != 0)].mean(),
        "total": totals["total"][is_known].sum(),
        "true total": truth[is_known].sum(),
    }


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    error, alone = np.sqrt(rows[["error", "alone"]].mean())
    line = {
        "panels": len(rows),
        "found": int(rows["found"].sum()),
        "RMSE": round(error, 1),
        "alone": round(alone, 1),
        "ratio": round(error / alone, 2),
        "dates covered": f"{rows['covered'].mean():.0%}",
    }
    if (rows["family"] == "plain").all():
        line["durations covered"] = f"{rows['pace covered'].mean():.0%}"
    else:
        ratios = rows["total"] / rows["true total"]
        line["effects covered"] = f"{rows['effects covered'].mean():.0%}"
        line["total's median error"] = f"{(ratios - 1).abs().median():.0%}"
        line["its sign, if clear"] = runs.share(ratios[rows["clear"]] > 0)
    return line | {
        "changed or not, right": f"{rows['sorted'].mean():.0%}",
        "median seconds": round(rows["seconds"].median(), 1),
    }


def report(results: pd.DataFrame) -> None:
    is_changed = results["pattern"] != "no change"
    for family, changed in results[is_changed].groupby("family", sort=False):
        for by in (["pattern"], ["kind"], ["trouble"], ["places"], ["pattern", "kind"]):
            if (changed[by].nunique() > 1).all():
                groups = changed.groupby(by)
                rows = [dict(zip(by, key, strict=True)) | summary(own) for key, own in groups]
                show(f"{family.capitalize()}, by {' and '.join(by)}", rows)
        many = changed[changed["pattern"].isin(["wave", "one date"]) & (changed["places"] >= 20)]
        if len(many):
            groups = many.groupby(["pattern", "kind"])
            rows = [{"case": ", ".join(key)} | summary(own) for key, own in groups]
            show("20 places or more", rows)
        show(f"{family.capitalize()}, all", [summary(changed)])
    if len(unchanged := results[~is_changed]):
        groups = [*unchanged.groupby(["family", "kind"], sort=False), (["all"], unchanged)]
        rows = [
            {"case": ", ".join(key)} | {name: runs.share(own[name]) for name in ("found", "clear")}
            for key, own in groups
        ]
        show("False alarms", rows)
    if results["clear"].any():
        true = runs.share(is_changed[results["clear"]])
        print(f"\nOf the clear answers, {true} are true changes.")


if __name__ == "__main__":
    options = runs.parser(__doc__.splitlines()[0]).parse_args()
    runs.run(options, cases(options.first_seed), assess, report)
