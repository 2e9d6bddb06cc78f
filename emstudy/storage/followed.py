"""The record of runs that were followed beyond the study's limit, and which runs those are."""

from typing import Self

from pydantic import model_validator

from emstudy.methods.base import Record

FURTHER = 10  # a followed run's limit, over the study's


def few_enough(missed: int, runs: int) -> bool:
    """Tell whether following so many runs costs at most what the study's own limit allows."""
    return missed * FURTHER <= runs


class Followed(Record):
    """The runs that missed one ε within the limit, and how each then ended."""

    epsilon: float
    runs: list[int]
    hit: list[bool]
    iteration: list[int]  # of the hit, or else the last

    @model_validator(mode="after")
    def _one_end_for_each_run(self) -> Self:
        if not len(self.runs) == len(self.hit) == len(self.iteration):
            raise ValueError("its lists differ in length")
        return self
