"""A page for one student: what was true, what each answer cost, and what to do differently."""

from html import escape

from cswidgets import palette
from cswidgets.homework.answers import QUESTIONS, Answers, Interval
from cswidgets.homework.picture import picture
from cswidgets.homework.result import Result
from cswidgets.homework.scoring import missed_by
from cswidgets.homework.simulation import Change

_WIDE = 12  # months, about twice what the data need
_HEAD = f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ font-size: 1.1rem; margin: 1.4rem 0 0; }}
h2 small {{ font-weight: normal; margin-left: 0.5em; }}
p {{ margin: 0.3rem 0; }}
svg {{ width: 17.5rem; max-width: 100%; font-size: 11px; fill: currentColor; }}
blockquote {{ white-space: pre-wrap; margin: 0.3rem 0; padding-left: 1rem;
             border-left: 3px solid {palette.DATA}; }}
</style>"""


def feedback_page(result: Result) -> bytes:
    title = f"Feedback for {escape(result.student.name)}"
    verdict = "Not marked." if result.mark is None else f"{result.mark:g} out of 100."
    parts = [_HEAD, f"<title>{title}</title>", f"<h1>{title}</h1>", f"<p><b>{verdict}</b></p>"]
    parts += [f"<p>{escape(note)}</p>" for note in result.notes]
    if result.mark is not None:  # or else the truth stays hidden, for a late hand-in
        parts += [_section(result, question) for question in QUESTIONS if question in result.lost]
        parts += ["<h2>The truth</h2>", picture(result.student.case, result.answers.when)]
    if result.reasons:
        parts += ["<h2>Your reasons <small>are not part of this mark</small></h2>"]
        parts += [f"<blockquote>{escape(result.reasons)}</blockquote>"]
    return "\n".join([*parts, "</html>\n"]).encode()


def _section(result: Result, question: str) -> str:
    answers, change = result.answers, result.student.case.change
    if change is None or question == "change":
        comment = _on_whether(answers.change, change is not None)
    elif question == "when":
        comment = f"The first site was halfway at month {change.when:g}. "
        comment += _on_interval(answers.when, change.when, "early", "late")
    elif question == "duration":
        comment = f"It took {change.duration:g} months from 10% to 90%. "
        comment += _on_interval(answers.duration, change.duration, "quick", "slow")
    else:
        comment = _on_first(answers, change)
    return (
        f"<h2>{QUESTIONS[question]} <small>points lost: {result.lost[question]:g}</small></h2>\n"
        f"<p>You said: {answers.in_words(question)}.</p>\n<p>{comment}</p>"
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
            "much. See how far the answer moves with the settings, and allow for that."
        )
    return f"{comment} A near miss like this befalls one honest 90% interval in ten."


def _on_first(answers: Answers, change: Change) -> str:
    order = sorted(change.midpoints, key=change.midpoints.__getitem__)
    lead = change.midpoints[order[1]] - change.when
    comment = f"Site {order[0]} was first, {lead:.1f} months ahead of {order[1]}."
    if answers.first is None:
        return f"{comment} Even equal chances would have cost less than no answer."
    if answers.first[change.first] < 0.1:
        return f"{comment} You all but ruled it out. Share your bet where intervals overlap."
    return f"{comment} You gave it {answers.first[change.first]:.0%}."
