"""Check a sample: a question for each random place, and then precision and recall."""

from functools import partial

from napari_semicontour._controller import Controller
from napari_semicontour._tools.checking import A_ROUND
from napari_semicontour._widgets.panel import Panel, Text

_INTRODUCTION = (
    f"Judge {A_ROUND} random places, to learn how many of the objects are right (precision) and "
    "how many of the true ones were found (recall)."
)
_OUTDATED = "The model, cut, filter or images have changed since your check, so check again."
_IN_A_FIELD = "If none, press Right. Else click each and press Missed, or type how many."


class CheckingPanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._checker = checker = controller.checker
        self.text = Text(lines=6)
        self.start = self.button("Start", "Go to the first random place.", self._start)
        self.back = self.button("Back", "Take back the last answer.", checker.back, key="Backspace")
        tip = "End here. The figures hold for the answers so far."
        self.stop = self.button("Stop", tip, checker.finish, key="Esc")
        tip = "The object is right, or all in the frame are."
        self.right = self.button("Right", tip, partial(self._answer, "right", 0), key="R")
        tip = "The object is merged with another, split, or badly outlined."
        self.wrong = self.button("Wrong", tip, partial(self._answer, "wrong", 1), key="W")
        tip = "There is no object under this outline at all."
        self.nothing = self.button("Nothing", tip, partial(self._answer, "nothing", 1), key="X")
        tip = "An object in the frame has no right outline: one, or as many as you have clicked."
        self.missed = self.button("Missed", tip, partial(self._answer, "wrong", 1), key="M")
        self.row(self.text)
        self.row(self.right, self.wrong, self.nothing, self.missed)
        self.row(self.start, self.back, self.stop, grow=self.start)
        self._answer_keys = self.keys | {
            str(n): partial(self.do, self._count, n) for n in range(10)
        }

    def refresh(self) -> None:
        checker, place = self._checker, self._checker.place
        self.keys = self._answer_keys if place else {}
        for button in (self.right, self.wrong, self.back, self.stop):
            button.setEnabled(place is not None)
        self.nothing.setEnabled(place is not None and place.kind == "object")
        self.missed.setEnabled(place is not None and place.kind == "field")
        self.start.setEnabled(not (place or self.working) and self.project.model is not None)
        self.start.setText(f"Check {A_ROUND} more" if checker.can_go_on and not place else "Start")
        self.text.say(self._describe())

    def _describe(self) -> str:
        checked, place = self.project.checked, self._checker.place
        if checked and place:
            number = f"{len(checked.sample.answers) + 1} of {self._checker.goal}"
            clicked = f"You have clicked {len(self._checker.clicks)}: press Missed."
            advice = clicked if self._checker.clicks else _IN_A_FIELD
            if self.project.filters or self.project.cut.min_size or self.project.cut.drop_edge:
                advice += " Ignore what your rules leave out."
            return f"{number}. {place.question} {advice * (place.kind == 'field')}"
        if not (checked and checked.sample.answers):
            return _INTRODUCTION
        large = any(image.large_result for image in self.project.images)
        summary = checked.summary + " Large images were left out." * large
        return summary if self.project.current_check() else _OUTDATED

    def _start(self) -> None:
        self.controller.proofreader.pick(None)
        self._checker.start()

    def _answer(self, of_object: str, of_field: int) -> None:
        if (place := self._checker.place) is not None:
            missed = of_field and max(of_field, len(self._checker.clicks))
            self._checker.answer(of_object if place.kind == "object" else missed)

    def _count(self, n_missed: int) -> None:
        if (place := self._checker.place) is not None and place.kind == "field":
            self._checker.answer(n_missed)
