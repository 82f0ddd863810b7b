"""For each problem: what was true, what each answer cost, and what was wrong with the first fit."""

import re
from html import escape
from typing import Any

import pandas as pd

from cswidgets.homework.answers import Answers, Interval
from cswidgets.homework.format2.paper import KINDS, Paper
from cswidgets.homework.picture import Panel
from cswidgets.homework.problems.problem import Draw, Problem, Question
from cswidgets.homework.scores import interval_score, missed_by

_LEGEND = (
    "In the pictures, dots are your data and the line is the truth without noise. A dashed line "
    "is the place asked about, and the band on it is your interval."
)


def sections(paper: Paper, answers: Answers, lost: dict[str, float]) -> list[str]:
    parts = [f"<p>{_LEGEND}</p>"]
    for problem in paper.brief.problems:
        draw = paper.draws[problem.topic]
        cost = sum(lost[question.name] for question in problem.questions)
        parts.append(f"<h2>{problem.title} <small>points lost: {cost:.1f}</small></h2>")
        pictures = []
        for question in problem.questions:
            name = question.name
            answer, truth = answers.given.get(name), draw.truth[name]
            if question.asks == "chance":
                comment = _on_chance(answer, bool(truth))
            else:
                comment = _on_interval(answer, truth, *paper.brief.limits[name])
            parts.append(
                f"<p><b>{question.text}.</b> You said: {answers.in_words(name, KINDS)}. {comment} "
                f"Points lost: {lost[name]:.1f}.</p>"
            )
            if question.asks != "size":
                pictures.append(_picture(problem, draw, question, answer))
        remedy = re.sub("`(.*?)`", r"<code>\1</code>", escape(problem.remedy))
        parts += [*pictures, f"<p><b>The first fit.</b> {remedy}</p>"]
    return parts


def _on_chance(chance: float | None, happened: bool) -> str:
    truth = "It did change." if happened else "It did not change."
    if chance is None:
        return f"{truth} Even 0.5 would have cost less than no answer."
    if abs(chance - happened) > 0.9:
        return f"{truth} You all but ruled that out, and data like these seldom allow it."
    return truth


def _on_interval(interval: Interval | None, truth: float, free: float, worst: float) -> str:
    told = f"The truth is {truth:g}."
    if interval is None:
        return told
    miss, cost = missed_by(interval, truth), interval_score(interval, truth)
    if not miss:
        vague = " It was wider than a good fit needs." * (cost > (free + worst) / 2)
        return f"{told} Your interval holds it, at a cost of {cost:.3g}.{vague}"
    told += f" Your interval missed it by {miss:.3g}, at a cost of {cost:.3g}."
    if miss > (interval[1] - interval[0]) / 2:
        return f"{told} That is a long way for its width, so it claimed too much."
    return f"{told} A near miss befalls one honest 90% interval in ten."


def _picture(problem: Problem, draw: Draw, question: Question, answer: Any) -> str:
    rows = pd.DataFrame(draw.columns | {"signal": draw.signal})
    for column, value in question.line.items():
        rows = rows[rows[column] == value]
    along, shown = problem.inputs[-1], rows[[problem.target, "signal"]]
    where = "".join(f", {column} {value}" for column, value in question.line.items())
    panel = Panel(
        f"{problem.target.capitalize()} by {along}{where}",
        rows[along].tolist(),
        [draw.columns[problem.target][row] for row in rows.index],
        rows["signal"].tolist(),
        (shown.min(axis=None), shown.max(axis=None)),
    )
    marks = []
    if question.asks == "position":
        marks = [panel.band(answer) if answer else "", panel.rule(draw.truth[question.name])]
    elif question.asks == "value":
        marks = [panel.bar(question.at, answer) if answer else "", panel.rule(question.at)]
    return panel.svg(marks)
