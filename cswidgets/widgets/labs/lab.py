"""What the labs share: traits tied to controls, a sentence, and read-only results."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any, ClassVar

import ipywidgets as widgets
from traitlets import link

from cswidgets.core.resources import blas_threads
from cswidgets.widgets.base import BaseWidget, descendants
from cswidgets.widgets.compiling import saying_so_in_the_cell
from cswidgets.widgets.labs.fields import Field, slider
from cswidgets.widgets.labs.traits import Choice, Number, PromptNumber
from cswidgets.widgets.layout import Control, bar, column
from cswidgets.widgets.prompt import Prompt
from cswidgets.widgets.quiz import Phase, Quiz
from cswidgets.widgets.room import ProjectorButton
from cswidgets.widgets.text import Text

_SEEDS_ON_THE_SLIDER = 20


class Result:
    """A read-only attribute that `_draw` leaves in `_results`. Readers get a copy."""

    def __init__(self, doc: str, waits: bool = False) -> None:
        self.__doc__, self._waits = doc, waits

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, lab: "Lab | None", owner: type | None = None) -> Any:
        if lab is None:
            return self
        if self._waits:
            lab.wait()
        if lab._failure is not None:
            raise lab._failure
        return copy(lab._results[self._name])

    def __set__(self, lab: "Lab", value: Any) -> None:
        raise AttributeError(
            f"{self._name} is a result, and cannot be set. {lab._what_can_be_set()}"
        )


class Lab(BaseWidget):
    """A subclass declares traits, and writes `_build` (once) and `_draw` (at every change).

    `_build` also fills `_named` with the charts and the parts that its `_prompts` speak of.
    """

    _prompts: ClassVar[Sequence[Prompt]] = ()
    prompt = PromptNumber()

    def __init__(self, **traits: Any) -> None:
        for name, value in traits.items():
            if name not in ("prompt", *self._setting_names()):
                raise TypeError(f"There is no setting {name!r}. {self._what_can_be_set()}")
            setattr(self, name, value)
        super().__init__()
        self._fields: dict[str, Field] = {}
        self._results: dict[str, Any] = {}
        self._named: dict[str, Any] = {}
        self._sentence = Text(kind="sentence")
        self._sentence.add_class("csw-lab-sentence")
        self.add_class("csw-lab")
        with saying_so_in_the_cell():
            self._assemble()

    def _assemble(self) -> None:
        rows = self._build()
        self._whole = column(self._sentence, *rows)
        self._controls = column(self._sentence, *filter(_has_controls, rows))
        self._body = column()
        defaults = {name: self.trait_defaults(name) for name in self._setting_names()}
        self._quiz = Quiz(self, self._prompts, defaults, self._named.__getitem__, self._arrange)
        self._lay_out(bar(self._quiz.navigation, ProjectorButton()), self._quiz, self._body)
        self._refresh()
        self.observe(self._guarded(self._refresh), self._setting_names())
        link((self, "prompt"), (self._quiz, "number"))

    @property
    def sentence(self) -> str:
        """What is on show, in words."""
        return self._sentence.text

    def _build(self) -> list[widgets.Widget]:
        raise NotImplementedError

    def _draw(self) -> None:
        raise NotImplementedError

    def _refresh(self) -> None:
        if self.comm is None:
            return
        for name, field in self._fields.items():
            field.follow(getattr(self, name))
        with blas_threads():
            self._draw()

    def _arrange(self, phase: Phase) -> None:
        """Until the answer is out, the sentence and the controls would give it away."""
        on_show = {"closed": [self._whole], "answered": [self._controls]}
        self._body.children = on_show.get(phase, [])

    def _caption(self) -> str:
        return self._quiz.prompt.question if self.prompt else self._sentence.text

    def _control(self, trait: str, name: str, explanation: str, field: Any = None) -> Field:
        """A control for a trait: by default the slider or the list that suits it."""
        kind: Any = self.traits()[trait]
        move = partial(setattr, self, trait)
        if field is not None:
            pass
        elif isinstance(kind, Choice):
            field = widgets.Dropdown(options=[(word, key) for key, word in kind.words.items()])
        elif isinstance(kind, Number):
            field = slider(kind.range)
            move = partial(self._set_number, trait, kind)
        else:
            field = widgets.IntSlider(min=kind.range.low, max=kind.range.high)
        self._fields[trait] = Field(name, explanation, field, move)
        return self._fields[trait]

    def _seed_control(self, explanation: str = "Other random numbers.") -> Field:
        field = widgets.IntSlider(max=_SEEDS_ON_THE_SLIDER)
        return self._control("seed", "Seed", explanation, field)

    def _set_number(self, trait: str, kind: Number, value: float) -> None:
        setattr(self, trait, kind.range.clip(round(value, 10)))

    @classmethod
    def _setting_names(cls) -> list[str]:
        return sorted(set(cls.class_trait_names()) - set(Lab.class_trait_names()))

    @classmethod
    def _what_can_be_set(cls) -> str:
        return f"{cls.__name__} takes {', '.join(cls._setting_names())} and prompt."


def _has_controls(row: widgets.Widget) -> bool:
    return any(isinstance(widget, Control) for widget in descendants(row))


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
