"""From panels to a figure of a journal's width, with its caption."""

import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

from emstudy.report.document import Figure

Panel = Callable[..., Any]
CAPTIONS: dict[str, str] = tomllib.loads(
    resources.files(__package__).joinpath("captions.toml").read_text(encoding="utf-8")
)
# The panels in a row, by the number of all panels.
_ACROSS = {1: 1, 2: 2, 3: 2, 4: 2, 5: 3, 6: 3, 7: 4, 8: 4, 9: 3, 10: 4, 11: 4, 12: 4}


@dataclass(frozen=True)
class Sheet(Figure):
    """A figure that knows its width, and the values of epsilon that it shows."""

    page: bool = False
    epsilons: frozenset[float] = frozenset()
    left_out: str = ""  # the end of the caption, if it says that not everything is shown

    @property
    def wide(self) -> bool:
        """Whether it spans both columns of a journal page."""
        return self.page


def sheet(
    name: str,
    panels: Sequence[Panel],
    epsilons: Iterable[float] = (),
    *,
    most: int = 9,
    caption: str = "",
    height: float | None = None,
    roomy: bool = False,
    shown: tuple[int, int] | None = None,
) -> list[Figure]:
    """Make a figure of the first ``most`` panels; none if there is no panel.

    Up to four fit a column, two abreast. ``roomy`` panels, which need more width, stand in a row
    across the page. ``shown`` counts the things drawn and all things, if they are not the panels.
    """
    kept = panels[:most]
    if not kept:
        return []
    caption = caption or CAPTIONS[name]
    drawn, whole = shown or (len(kept), len(panels))
    left_out = ""
    if drawn < whole:
        left_out = CAPTIONS["part"].format(shown=drawn, all=f"{whole:,}")
        caption += f" {left_out}"
    across = len(kept) if roomy and len(kept) <= 4 else _ACROSS[len(kept)]
    page = across > 2 or (roomy and across > 1)
    if not height:
        if len(kept) == 1:
            height = 1.9
        elif len(kept) > across:  # several rows
            height = 1.45
        else:
            height = 1.65
    return [Sheet(name, caption, kept, across, height, page, frozenset(epsilons), left_out)]
