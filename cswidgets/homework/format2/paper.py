"""Homework of format 2: what the lecturer chose, one student's problems, and their marking."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cswidgets.data.reading.messages import listing, quote
from cswidgets.homework.answers import Answers, number
from cswidgets.homework.problems import PROBLEMS
from cswidgets.homework.problems.problem import Draw, Problem, Question
from cswidgets.homework.scores import interval_score

# In pars: the interval score that costs nothing, and the one that costs all.
DIFFICULTIES = {"easy": (1.0, 9.0), "normal": (1.0, 6.0), "hard": (0.5, 5.0)}
KINDS = {q.name: q.kind for problem in PROBLEMS.values() for q in problem.questions}


@dataclass(frozen=True)
class Brief:
    """The same for the whole class. The key holds it, so a later release marks by it too."""

    topics: list[str]
    difficulty: str
    reasons: float  # how many of the 100 points the lecturer gives for the reasons
    limits: dict[str, list[float]]  # for each interval, the scores that cost nothing and all

    @classmethod
    def of(
        cls, topics: Sequence[str] = tuple(PROBLEMS), difficulty: str = "normal", reasons: float = 0
    ) -> Self:
        if unknown := [topic for topic in topics or [""] if topic not in PROBLEMS]:
            raise ValueError(f"There is no topic {quote(unknown[0])}. Use {listing(PROBLEMS)}.")
        if difficulty not in DIFFICULTIES:
            known = listing(DIFFICULTIES)
            raise ValueError(f"There is no difficulty {quote(difficulty)}. Use one of {known}.")
        if not 0 <= reasons < 100:
            raise ValueError(f"The reasons must be worth from 0 to 99 points, not {reasons:g}.")
        limits = {
            question.name: [
                float(f"{pars * question.par:.2g}") for pars in DIFFICULTIES[difficulty]
            ]
            for topic in topics
            for question in PROBLEMS[topic].questions
            if question.par
        }
        return cls([topic for topic in PROBLEMS if topic in topics], difficulty, reasons, limits)

    @classmethod
    def restored(cls, topics: list[str], difficulty: str, reasons: float, limits: Any) -> Self:
        brief = cls.of(topics, difficulty, reasons)
        for name in brief.limits:
            free, worst = map(number, limits[name])
            if not 0 <= free < worst:
                raise ValueError(f"the limits for {name} are out of order")
            brief.limits[name] = [free, worst]
        return brief

    @property
    def problems(self) -> list[Problem]:
        return [PROBLEMS[topic] for topic in self.topics]

    def worth(self, problem: Problem) -> float:
        """The points for each of its questions."""
        return 100 / len(self.topics) / len(problem.questions)

    def share_lost(self, question: Question, answer: Any, truth: float) -> float:
        if answer is None:
            return 1.0
        if question.asks == "chance":
            return (answer - truth) ** 2
        free, worst = self.limits[question.name]
        return min(max((interval_score(answer, truth) - free) / (worst - free), 0.0), 1.0)


@dataclass(frozen=True)
class Paper:
    brief: Brief
    draws: dict[str, Draw]  # by topic

    @classmethod
    def drawn(cls, brief: Brief, rng: np.random.Generator) -> Self:
        return cls(brief, {problem.topic: problem.draw(rng) for problem in brief.problems})

    @classmethod
    def restored(cls, brief: Brief, draws: dict[str, Any]) -> Self:
        return cls(brief, {p.topic: _restored(p, **draws[p.topic]) for p in brief.problems})

    def questions(self) -> Iterator[tuple[Problem, Question, float]]:
        """Each with its problem and its true answer."""
        for problem in self.brief.problems:
            for question in problem.questions:
                yield problem, question, self.draws[problem.topic].truth[question.name]

    def losses(self, answers: Answers) -> dict[str, float]:
        return {
            question.name: self.brief.worth(problem)
            * self.brief.share_lost(question, answers.given.get(question.name), truth)
            for problem, question, truth in self.questions()
        }


def _restored(problem: Problem, columns: dict[str, Any], signal: Any, truth: Any) -> Draw:
    needed = {problem.target, *problem.inputs, *(c for q in problem.questions for c in q.line)}
    if any(len(columns[name]) != len(signal) for name in {*needed, *columns}):
        raise ValueError(f"the columns of {problem.file} differ in length")
    answers = {question.name: number(truth[question.name]) for question in problem.questions}
    return Draw(columns, list(map(number, signal)), answers)
