"""The exercises of tutorials 8 to 12: using the model."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from cswidgets.core.arrays import Array
from cswidgets.data.dataset import Dataset
from cswidgets.teaching._marking import Wrong, call, expect


def duration(answer: Any) -> str:
    x = np.arange(1860.0, 1920.0, 2.0)
    s = expit((x - 1888.7) / 3)
    start, low, high, end = np.interp([0.1, 0.25, 0.75, 0.9], s, x)
    mistakes = {
        "That is negative: subtract the start from the end.": start - end,
        "That is from 25% to 75%. The duration is from 10% to 90%.": high - low,
        "That snaps to the points. Interpolate between them.": x[s > 0.9][0] - x[s > 0.1][0],
        "That counts points. Interpolate, in the units of x.": np.sum((s > 0.1) & (s < 0.9)),
        "np.interp has x and s the wrong way round: you know a weight and want an x.": 0,
    }
    otherwise = "Find the x at which s is 0.1 and the x at which it is 0.9, and subtract."
    expect(call(answer, x, s), end - start, mistakes, otherwise, tolerance=0.02)
    return "That is the duration column of changes()."


def mixing_penalty(answer: Any) -> str:
    s, strength = expit(np.linspace(-3, 7, 30)), 0.2
    mixing, balance = np.sum(s * (1 - s)), s.mean() * (1 - s.mean())
    right = strength * mixing / balance
    mistakes = {
        "The denominator is missing, so one regime alone would cost nothing.": strength * mixing,
        "The numerator is a sum over the points, not a mean.": right / len(s),
        "Multiply by the strength.": right / strength,
        "In the denominator, take the mean of s first and then multiply.": strength * len(s),
        "Divide by the whole product: put brackets round it.": right * (1 - s.mean()) ** 2,
    }
    expect(call(answer, s, strength), right, mistakes, "Compare with the formula, part by part.")
    return "The penalty is in nats, like the log likelihood that it is taken from."


def nmse(answer: Any) -> str:
    rng = np.random.default_rng(0)
    train, test = rng.normal(0, 1, 30), rng.normal(0.8, 1, 10)
    predicted = test + rng.normal(0, 0.4, 10)
    error = np.mean((test - predicted) ** 2)
    right = error / np.mean((test - train.mean()) ** 2)
    mistakes = {
        "The baseline guesses the training mean, not the test mean.": error / test.var(),
        "The baseline is scored on the test points too.": error / train.var(),
        "That is the plain mean squared error. Divide by the baseline's.": error,
        "There is no square root in the NMSE.": np.sqrt(right),
        "Use sums above and below the line, or means in both places.": right / len(test),
    }
    otherwise = "Divide your squared error by that of always guessing y_train.mean()."
    expect(call(answer, test, predicted, train), right, mistakes, otherwise)
    return "A score above 1 would be worse than guessing the mean."


def surface_error(answer: Any) -> str:
    rng = np.random.default_rng(0)
    for order in ([0, 1], [1, 0], [1, 2, 0]):
        logits = 3 * rng.standard_normal((20, len(order)))
        truth, close = softmax(logits, 1), softmax(logits + rng.normal(0, 0.5, logits.shape), 1)
        learned, right = close[:, order], _rms(close - truth)
        mistakes = {
            "Take the square root of the mean.": right**2,
            "That compares the columns as they stand. Try them in every order.": (
                _rms(learned - truth)
            ),
            "Right for two regimes, but three have six orders.": (
                min(_rms(other - truth) for other in (learned, learned[:, ::-1], 1 - learned))
            ),
        }
        otherwise = "For each order of the columns, take the root of the mean over all entries."
        expect(call(answer, learned, truth), right, mistakes, otherwise)
    return "Without this, a perfect fit could get the worst score."


def _rms(differences: Array) -> float:
    return float(np.sqrt(np.mean(differences**2)))


def yearly_total(answer: Any) -> str:
    monthly = np.random.default_rng(0).uniform(5, 40, (3, 12))
    monthly[1, 2:8] = monthly[2, 0] = np.nan
    given, right = call(answer, monthly), 12 * np.nanmean(monthly, axis=1)
    if np.any(pd.isna(given)):
        raise Wrong("One gap has made a whole year NaN. Use a function that skips NaN.")
    mistakes = {
        "That counts each gap as zero, so a year of few reports looks mild.": np.nansum(monthly, 1),
        "That is the mean month. A year has twelve.": right / 12,
        "That averages over the years. Use axis=1.": 12 * np.nanmean(monthly, axis=0),
    }
    expect(given, right, mistakes, "Average each row's reported months, and scale up to a year.")
    return "The bundled months were made from their reported weeks in the same way."


def west_lead(answer: Any) -> str:
    changes = pd.DataFrame(
        {
            "longitude": [-120.0, -111.0, -105.0, -95.0, -86.0, -78.0, -70.0],
            "latitude": [37.0, 34.0, 46.0, 31.0, 40.0, 36.0, 45.0],
            "midpoint": [1962.0, 1962.5, 1966.0, 1964.0, 1965.0, 1965.5, 1969.5],
        }
    )
    west, east = changes["midpoint"][:3], changes["midpoint"][3:]
    given, right = call(answer, changes), east.mean() - west.mean()
    if np.any(pd.isna(given)):
        raise Wrong("One of your groups is empty. The dividing longitude is minus 100.")
    mistakes = {
        "The sign is reversed. West is below -100, and we want east less west.": -right,
        "That compares medians. Use the means.": east.median() - west.median(),
    }
    expect(given, right, mistakes, "Split the rows by longitude, and average each midpoint column.")
    return "That was on a made-up table. Now try it on the real one."


def change_probability(answer: Any) -> str:
    for nats, prior in ((2.0, 0.2), (-1.0, 0.7)):
        right = expit(nats + logit(prior))
        mistakes = {
            "That assumes even odds beforehand. Use the prior.": expit(nats),
            "Those are the odds. The probability is odds / (1 + odds).": right / (1 - right),
            "Turn the prior into odds first: prior / (1 - prior).": expit(nats + np.log(prior)),
            "It is the odds that are multiplied, not the probability.": prior * np.exp(nats),
            "That is the probability of no change.": 1 - right,
        }
        otherwise = "With 0 nats the answer should be the prior. Work in odds."
        expect(call(answer, nats, prior), right, mistakes, otherwise)
    return "The same evidence means less where changes are rare."


def total_interval(answer: Any) -> str:
    rng = np.random.default_rng(0)
    draws = 0.3 + rng.normal(0, 0.5, (2000, 1)) + rng.standard_normal((2000, 12))
    totals, ends = draws.sum(axis=1), [0.05, 0.95]
    reach = 1.645 * np.sqrt(draws.var(axis=0).sum()) * np.array([-1, 1])
    mistakes = {
        "That adds up the yearly intervals, which is too wide. Total each draw first.": (
            np.quantile(draws, ends, axis=0).sum(axis=1)
        ),
        "That treats the years as independent, which is too narrow here.": totals.mean() + reach,
        "That is an 80% interval. Leave 5% in each tail.": np.quantile(totals, [0.1, 0.9]),
        "That is a 95% interval. Leave 5% in each tail.": np.quantile(totals, [0.025, 0.975]),
        "That sums over the draws. Use axis=1.": np.quantile(draws.sum(axis=0), ends),
    }
    otherwise = "Sum each row, then take the 5% and 95% quantiles of those sums."
    expect(call(answer, draws), np.quantile(totals, ends), mistakes, otherwise, tolerance=0.01)
    return "model.effect() finds its cumulative interval in this way."


def _dates(answer: Any) -> pd.Series:
    if not isinstance(answer, Dataset):
        raise Wrong("Pass the Dataset that cs.read_table returns.")
    if answer.X.shape[1] != 1 or answer.X.iloc[:, 0].dtype.kind != "M":
        raise Wrong("The date should be the only input. Name it with inputs=[...].")
    return answer.X.iloc[:, 0]


def read_clinic(answer: Any) -> str:
    if _dates(answer).dt.month.nunique() == 1:
        raise Wrong("All your dates fall in one month. British dates have the day first.")
    mistakes = {"The target is the staff. Pass target='patients'.": [4, 4, 5, 5, 6]}
    expect(answer.y, [310, 295, 342, 361, 358], mistakes, "Read the text as it was given.")
    return "Five months, from January to May."


def monthly_totals(answer: Any) -> str:
    if len(_dates(answer)) != 6:
        raise Wrong(f"There are {len(answer.y)} rows for six months. Pass aggregate='month'.")
    days = pd.date_range("2024-01-01", "2024-06-30")
    by_month = pd.Series(20 + days.day_of_week).groupby(days.month)
    mistakes = {"Those are the means of each month. Pass how='sum'.": by_month.mean()}
    expect(answer.y, by_month.sum(), mistakes, "Aggregate the table as it was given.")
    return "February's total is the lowest only because the month is short."


EXERCISES = [
    duration,
    mixing_penalty,
    nmse,
    surface_error,
    yearly_total,
    west_lead,
    change_probability,
    total_interval,
    read_clinic,
    monthly_totals,
]
