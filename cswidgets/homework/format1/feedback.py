"""For each answer: what was true, what it cost, and what to do differently."""

from cswidgets.homework.answers import Answers, Interval
from cswidgets.homework.format1.answers import KINDS, TITLES
from cswidgets.homework.format1.simulation import MONTHS, Case, Change
from cswidgets.homework.picture import Panel
from cswidgets.homework.scores import missed_by

_WIDE = 12  # months, about twice what the data need


def sections(case: Case, answers: Answers, lost: dict[str, float]) -> list[str]:
    when = answers.given.get("when")
    caption = "Dots are your data, by month. The line is the truth without noise."
    if case.change:
        caption += " The dashed line is the midpoint."
        caption += " The band, at the first site, is your interval for it." * (when is not None)
    return [
        *(_section(case.change, answers, question, lost[question]) for question in lost),
        f"<h2>The truth</h2>\n<p>{caption}</p>",
        *(_picture(case, site, when) for site in case.values),
    ]


def _picture(case: Case, site: str, when: Interval | None) -> str:
    limits = min(map(min, case.values.values())), max(map(max, case.values.values()))
    change = case.change
    title = f"Site {site}" + (f": halfway at {change.midpoints[site]:g}" if change else "")
    panel = Panel(title, range(1, MONTHS + 1), case.values[site], case.means[site], limits)
    if not change:
        return panel.svg([])
    band = panel.band(when) if when and site == change.first else ""
    return panel.svg([band, panel.rule(change.midpoints[site])])


def _section(change: Change | None, answers: Answers, question: str, lost: float) -> str:
    answer = answers.given.get(question)
    if change is None or question == "change":
        comment = _on_whether(answer, change is not None)
    elif question == "when":
        comment = f"The first site was halfway at month {change.when:g}. "
        comment += _on_interval(answer, change.when, "early", "late")
    elif question == "duration":
        comment = f"It took {change.duration:g} months from 10% to 90%. "
        comment += _on_interval(answer, change.duration, "quick", "slow")
    else:
        comment = _on_first(answer, change)
    return (
        f"<h2>{TITLES[question]} <small>points lost: {lost:g}</small></h2>\n"
        f"<p>You said: {answers.in_words(question, KINDS)}.</p>\n<p>{comment}</p>"
    )


def _on_whether(chance: float | None, changed: bool) -> str:
    truth = "There was a change." if changed else "Nothing changed, so no other answer counts."
    if chance is None:
        return f"{truth} Even 0.5 would have cost less than no answer."
    error = abs(chance - changed)
    if error <= 0.1:
        return f"{truth} You were right to be sure."
    if error < 0.5:
        return f"{truth} You leaned the right way. Agreement between sites is reason to be surer."
    if changed:
        return f"{truth} A drift keeps one pace throughout, but these sites move and then settle."
    return f"{truth} Noise and a steady drift can mimic one, and a fit of two regimes draws one."


def _on_interval(interval: Interval | None, truth: float, below: str, above: str) -> str:
    if interval is None:
        return "Even a wide interval would have cost less than no answer."
    width, miss = interval[1] - interval[0], missed_by(interval, truth)
    if not miss:
        vague = " It was wider than the data called for, and width costs too." * (width > _WIDE)
        return f"Your interval holds the truth.{vague}"
    comment = f"Your interval was too {below if interval[1] < truth else above}, by {miss:.3g}."
    if miss > width / 2:
        return (
            f"{comment} That is a long way for an interval {width:.3g} wide, so it claimed too "
            "much. The model's own interval is a guide to how wide yours should be."
        )
    return f"{comment} A near miss like this befalls one honest 90% interval in ten."


def _on_first(chances: dict[str, float] | None, change: Change) -> str:
    order = sorted(change.midpoints, key=change.midpoints.__getitem__)
    lead = change.midpoints[order[1]] - change.when
    comment = f"Site {order[0]} was first, {lead:.1f} months ahead of {order[1]}."
    if chances is None:
        return f"{comment} Even equal chances would have cost less than no answer."
    if chances[change.first] < 0.1:
        return f"{comment} You all but ruled it out. Share your bet where intervals overlap."
    return f"{comment} You gave it {chances[change.first]:.0%}."
