"""What the user can set. Projects store these as they are, so fields are only ever added."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Record(BaseModel):
    """Plain values that are checked when they are made and never change."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Training(Record):
    """How to train."""

    preset: Literal["default", "quick", "paper"] = "default"
    semi_supervised: bool = True
    object_size: float = Field(default=0, ge=0, le=10_000)  # 0: as the paint shows
    paint_style: Literal["auto", "strokes", "outlines", "masks"] = "auto"
    unlabeled_folder: str = ""


class Cut(Record):
    """How to get objects from the hierarchy."""

    threshold: float | None = Field(default=None, ge=0, le=1)  # None: the model's own
    min_size: int = Field(default=0, ge=0, le=10**9)
    drop_edge: bool = False
    link: bool = False


class Range(Record):
    """A filter: objects are kept if a measurement lies from `low` to `high`. None is no limit."""

    measurement: str = Field(max_length=100)
    low: float | None = None
    high: float | None = None
    unit: str = Field(default="", max_length=40)  # of length; empty for a plain number
