"""The command line that the simulated benchmarks share, and what each records of a verdict."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from scipy.special import expit

Labels = dict[str, Any]
CLEAR = 0.95


def parser(description: str) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    add = made.add_argument
    add("--workers", type=int, default=1, metavar="N")
    add(
        "--first-seed",
        type=int,
        default=0,
        metavar="OFFSET",
        help="added to every seed; multiples of 10000 share no case",
    )
    add(
        "--every",
        type=int,
        default=1,
        metavar="K",
        help="run every K-th case; kinds take turns, so avoid multiples of 3, 5, 7 and 11",
    )
    add("--only", default="", metavar="SUBSTRING", help="of a case's labels, joined by spaces")
    add("--csv", type=Path, metavar="FILE", help="write a row for each case")
    return made


def verdict(model: Any) -> dict[str, Any]:
    table = model.compare()
    evidence = table.loc[table["n_regimes"] > 1, "evidence"].max()
    # For a model that gives no probability, this is what its evidence implies at even odds.
    probability = getattr(model, "change_probability_", expit(evidence))
    return {"evidence": evidence, "probability": probability, "clear": probability >= CLEAR}


def listed(values: Iterable[float]) -> list[float]:
    """Short enough for a cell of a CSV file."""
    return [round(float(value), 2) for value in values]


def share(flags: pd.Series) -> str:
    known = flags.dropna().astype(bool)
    return f"{known.mean():.0%} ({known.sum()}/{len(known)})" if len(known) else ""


def _attempt(assess: Callable[[Labels, Any], Labels], labels: Labels, data: Any) -> Labels:
    try:
        return {**labels, **assess(labels, data), "raised": ""}
    except Exception as error:  # one failure must not lose an hour of fits
        return {**labels, "raised": repr(error)}


def run(
    options: argparse.Namespace,
    cases: Iterable[tuple[Labels, Any]],
    assess: Callable[[Labels, Any], Labels],
    report: Callable[[pd.DataFrame], None],
) -> None:
    matching = [case for case in cases if options.only in " ".join(map(str, case[0].values()))]
    if not matching:
        raise SystemExit(f"No case has {options.only!r} in its labels.")
    rows = Parallel(options.workers, verbose=1)(
        delayed(_attempt)(assess, *case) for case in matching[:: options.every]
    )
    if options.csv:
        pd.DataFrame(rows).to_csv(options.csv, index=False)
    if finished := [row for row in rows if not row["raised"]]:
        report(pd.DataFrame(finished))
    if failed := [str(row) for row in rows if row["raised"]]:
        raise SystemExit("\n".join([f"{len(failed)} raised, and are in no table:", *failed]))
