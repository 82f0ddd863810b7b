"""The columns of marks.csv that belong to this format."""

from cswidgets.homework.answers import Answers
from cswidgets.homework.format2.paper import Paper


def cells(paper: Paper, answers: Answers, lost: dict[str, float]) -> dict[str, object]:
    """What each topic cost comes first, to show at a glance where a class is weak."""
    row: dict[str, object] = {
        f"{problem.topic}_lost": round(sum(lost.get(q.name, 0) for q in problem.questions), 1)
        for problem in paper.brief.problems
    }
    for _, question, truth in paper.questions():
        name = question.name
        if question.asks == "chance":
            row |= {name: answers.given.get(name), f"true_{name}": "yes" if truth else "no"}
        else:
            row[f"{name}_low"], row[f"{name}_high"] = answers.given.get(name, (None, None))
            row[f"true_{name}"] = truth
    return row
