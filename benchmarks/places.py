"""Panels with known dates: power, false alarms, the dates' error and the intervals' coverage.

Usage: python benchmarks/places.py [WORKERS] [FIRST_SEED ...], with a round of panels for each seed
"""

import sys
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import panels
from common import fit, show
from joblib import Parallel, delayed
from panels import KINDS, PATTERNS, TROUBLES


def cases(first: int) -> Iterator[tuple[str | None, str, str, int, int]]:
    """The troubles take turns. Half have 20 places, and the others 5 to 200."""
    for turn, size in enumerate([20, 5, 20, 10]):
        for at, (pattern, kind) in enumerate(product([*PATTERNS, None, None], KINDS)):
            yield pattern, kind, TROUBLES[(at + turn) % len(TROUBLES)], size, first + at
    large = [*product([*PATTERNS, None], [50]), *product(["spread", "unrelated", None], [200])]
    for at, (pattern, size) in enumerate(large):
        yield pattern, KINDS[at % len(KINDS)], TROUBLES[at % len(TROUBLES)], size, first + at


def assess(pattern: str | None, kind: str, trouble: str, size: int, seed: int) -> dict[str, Any]:
    one = panels.panel(pattern, kind, trouble, size, seed)
    model, seconds = fit(one.X, one.y)
    row = {"pattern": pattern or "no change", "kind": kind, "trouble": trouble, "places": size}
    row |= {"found": model.has_change_, "evidence": model.compare()["evidence"].iloc[1]}
    row |= {"seconds": seconds}
    if pattern is not None:
        keys = one.X.iloc[np.unique(one.place, return_index=True)[1], :-1]
        table = model.changes().drop_duplicates(list(keys))
        found, changes = keys.merge(table, how="left"), np.isfinite(one.dates)
        t, truth = one.X["t"].to_numpy(), one.dates[changes]
        alone = [
            panels.alone(t[one.place == at], one.y[one.place == at], kind) for at in range(size)
        ]
        own, is_dated = found[changes], found["midpoint"].notna()
        # A place that is wrongly called unchanged gets no date, and is given the typical one.
        dates = own["midpoint"].fillna(np.nan_to_num(found["midpoint"].median(), nan=t.mean()))
        row |= {
            "error": np.mean((dates - truth) ** 2),
            "alone": np.mean((np.array(alone)[changes] - truth) ** 2),
            "covered": np.mean((own["midpoint_low"] <= truth) & (truth <= own["midpoint_high"])),
            "pace covered": np.mean(
                own["duration_low"].le(one.duration) & own["duration_high"].ge(one.duration)
            ),
            "sorted": np.mean(is_dated == changes),
        }
    print({k: round(v, 2) if isinstance(v, float) else v for k, v in row.items()}, flush=True)
    return row


def summary(rows: pd.DataFrame) -> dict[str, Any]:
    error, alone = np.sqrt(rows[["error", "alone"]].mean())
    return {
        "panels": len(rows),
        "found": int(rows["found"].sum()),
        "RMSE": round(error, 1),
        "alone": round(alone, 1),
        "ratio": round(error / alone, 2),
        "dates covered": f"{rows['covered'].mean():.0%}",
        "durations covered": f"{rows['pace covered'].mean():.0%}",
        "changed or not, right": f"{rows['sorted'].mean():.0%}",
        "median seconds": round(rows["seconds"].median(), 1),
    }


def report(results: pd.DataFrame) -> None:
    changed, unchanged = (results[results["error"].notna() == flag] for flag in (True, False))
    for by in (["pattern"], ["kind"], ["trouble"], ["places"], ["pattern", "kind"]):
        rows = [dict(zip(by, key, strict=True)) | summary(own) for key, own in changed.groupby(by)]
        show(f"By {' and '.join(by)}", rows)
    many = changed[changed["pattern"].isin(["wave", "one date"]) & (changed["places"] >= 20)]
    groups = many.groupby(["pattern", "kind"])
    show("20 places or more", [{"case": ", ".join(key)} | summary(own) for key, own in groups])
    show("All", [summary(changed)])
    print(f"\nFalse alarms: {unchanged['found'].sum()} of {len(unchanged)}")


if __name__ == "__main__":
    workers, *firsts = [int(word) for word in sys.argv[1:]] or [1]
    chosen = [case for first in firsts or (2000, 3000, 4000) for case in cases(first)]
    report(pd.DataFrame(Parallel(workers)(delayed(assess)(*case) for case in chosen)))
