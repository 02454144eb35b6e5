"""Check a sample: its places, the user's answers, and the figures that follow from them."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

from semicontour._errors import InputError
from semicontour._guidance.intervals import Estimate, estimate_precision, estimate_recall

RIGHT, WRONG, NOTHING = "right", "wrong", "nothing"
QUESTIONS = {
    "object": "Is this one whole object, outlined about right?",
    "field": "How many objects with their middle in the frame lack a right outline?",
}
MOST_MISSED = 10_000

Answer = str | int


class Place(NamedTuple):
    """One question. Positions are pixels along all the axes of the image's objects."""

    kind: Literal["object", "field"]
    image: int  # its index among those that were drawn from
    position: tuple[int, ...]  # a pixel deep inside the object, or the middle of the field
    start: tuple[int, ...]  # the first pixel of the field, or of the object's box
    stop: tuple[int, ...]  # one past the last

    @property
    def question(self) -> str:
        """What to ask the user."""
        return QUESTIONS[self.kind]


@dataclass(frozen=True)
class Sample:
    """Places in random order, with the answers so far. It never changes; `answer` gives a new one.

    The figures hold after any number of answers. They describe the objects as they were drawn
    from, so these must stay as they are while the user answers; `checksums` tell.

    Attributes
    ----------
    places : tuple of Place
        Up to some hundreds, of which the user answers the first 20 or more.
    n_objects, n_fields : int
        How many there were to draw from.
    checksums : tuple of int
        `checksum_of` each image's objects.
    ndim : {2, 3}
    answers : tuple
        One for each of the first places.
    clicks : tuple
        For each answer, the positions of the missed objects that the user pointed at.
    """

    places: tuple[Place, ...]
    n_objects: int
    n_fields: int
    checksums: tuple[int, ...]
    ndim: int = 2
    answers: tuple[Answer, ...] = ()
    clicks: tuple[tuple[tuple[int, ...], ...], ...] = ()

    @property
    def place(self) -> Place | None:
        """The place to show now; None when all are answered."""
        return self.places[len(self.answers)] if len(self.answers) < len(self.places) else None

    def answer(self, answer: Answer, clicks: Any = ()) -> Self:
        """Answer the question at `place`.

        Parameters
        ----------
        answer : str or int
            At an object: "right"; "wrong" if it is merged, split or badly outlined; or "nothing"
            if no object lies there at all. At a field: the number of true objects that were
            missed, merged, split or badly outlined, so 0 if all is right.
        clicks : (n, ndim) array, optional
            At a field, a pixel in each of those objects, or in some. They only serve the paint.
        """
        if (place := self.place) is None:
            raise InputError("Every place of this sample has been answered.")
        if place.kind == "object" and answer not in (RIGHT, WRONG, NOTHING):
            raise InputError(f"The answer is {answer!r}. Give right, wrong or nothing.")
        if place.kind == "field" and (isinstance(answer, str) or answer not in range(MOST_MISSED)):
            raise InputError(f"The answer is {answer!r}. Give the number of missed objects.")
        points = tuple(tuple(round(float(x)) for x in click) for click in clicks)
        if any(len(point) != len(place.position) for point in points):
            raise InputError(f"Each click needs {len(place.position)} coordinates.")
        answer = answer if isinstance(answer, str) else int(answer)
        return replace(self, answers=(*self.answers, answer), clicks=(*self.clicks, points))

    def undo(self) -> Self:
        """Take back the last answer, if there is one."""
        return replace(self, answers=self.answers[:-1], clicks=self.clicks[:-1])

    @property
    def precision(self) -> Estimate | None:
        """The share of the found objects that are right; None before an answer on one."""
        return estimate_precision(self._right, self.n_objects)

    @property
    def recall(self) -> Estimate | None:
        """The share of the true objects that were found right; None while nothing can be said."""
        return estimate_recall(self._right, self.n_objects, self._missed, self.n_fields)

    @property
    def summary(self) -> str:
        """The figures in a sentence, for the widget or a methods paragraph."""
        precision, recall = (one or "unknown" for one in (self.precision, self.recall))
        return (
            f"Precision {precision} and recall {recall}, with 95% intervals, from "
            f"{len(self._right)} of {self.n_objects:,} objects and {len(self._missed)} of "
            f"{self.n_fields:,} fields, drawn at random away from paint and corrections."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the sample in values that JSON can hold."""
        return {**vars(self), "places": [place._asdict() for place in self.places]}

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        """Return the sample of `to_dict`, or raise `InputError` if it makes no sense."""
        try:
            places = tuple(_as_place(**place) for place in stored["places"])
            n_objects, n_fields, ndim = (int(stored[k]) for k in ("n_objects", "n_fields", "ndim"))
            sample = cls(places, n_objects, n_fields, tuple(map(int, stored["checksums"])), ndim)
            kinds = [place.kind for place in places]
            if not (
                ndim in (2, 3)
                and kinds.count("object") <= n_objects < 2**40
                and kinds.count("field") <= n_fields < 2**40
                and all(0 <= place.image < len(sample.checksums) for place in places)
            ):
                raise ValueError("its numbers do not agree")
            for answer, clicks in zip(stored["answers"], stored["clicks"], strict=True):
                sample = sample.answer(answer, clicks)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"The stored sample is damaged ({error}). Draw a new one.") from error
        return sample

    @property
    def _right(self) -> list[bool]:
        return [answer == RIGHT for answer in self.answers if isinstance(answer, str)]

    @property
    def _missed(self) -> list[int]:
        return [answer for answer in self.answers if isinstance(answer, int)]


def _as_place(kind: Any, image: Any, position: Any, start: Any, stop: Any) -> Place:
    position, start, stop = (tuple(map(int, one)) for one in (position, start, stop))
    inside = all(0 <= a <= x < b for a, x, b in zip(start, position, stop, strict=True))
    if kind not in QUESTIONS or not inside:
        raise ValueError("a place makes no sense")
    return Place(kind, int(image), position, start, stop)
