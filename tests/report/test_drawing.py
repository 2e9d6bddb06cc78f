"""Figures that are shared between this process and workers."""

import os
import threading
import time
import warnings
from dataclasses import replace
from functools import partial

import pytest
from fontTools import subset

from emstudy.report import drawing
from emstudy.report.document import Figure
from emstudy.report.figures import render
from emstudy.study.keys import Study


def wait_for(mark, ax):
    deadline = time.monotonic() + 120
    while not mark.exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return ax


def marked(panel, mark, ax):
    mark.write_text(str(os.getpid()))
    return panel(ax=ax)


def blank(ax):
    return ax


def warn(ax):
    warnings.warn("odd", stacklevel=1)
    return ax


def die_on_worker(parent, ax):
    if os.getpid() != parent:
        os._exit(1)
    return ax


def draw_on_worker(results, figure, mark):
    """This process is held up by a first figure until a worker has begun the second."""
    first = Figure("first", "", [partial(wait_for, mark)])
    panels = [partial(marked, figure.panels[0], mark), *figure.panels[1:]]
    with drawing.Artists(2) as artists:
        return artists.draw(results, [first, replace(figure, panels=panels)], ["pdf", "png"])[1]


def test_a_worker_draws_the_same_bytes_and_gets_no_study(small, tmp_path):
    figure = small.document.lead
    unpicklable = Study(problem="sphere").model_copy(update={"name": threading.Lock()})
    panel = partial(figure.panels[0])
    panel.study = unpicklable
    figure = replace(figure, panels=[panel, *figure.panels[1:]])
    drawn = draw_on_worker(small, figure, tmp_path / "mark")
    assert int((tmp_path / "mark").read_text()) != os.getpid()
    for kind in ("pdf", "png"):
        assert drawn[kind] == (small.directory / f"figures/{figure.name}.{kind}").read_bytes()


def test_the_figure_of_a_worker_that_dies_is_drawn_here(small, tmp_path):
    figure = Figure("fatal", "", [partial(die_on_worker, os.getpid())])
    assert draw_on_worker(small, figure, tmp_path / "mark")["pdf"].startswith(b"%PDF")


def test_a_worker_hands_back_a_figure_that_warns(monkeypatch):
    monkeypatch.setattr(drawing, "_load_figures", lambda _: [Figure("odd", "", [warn])])
    with warnings.catch_warnings(action="always"), pytest.raises(RuntimeError, match="odd"):
        drawing._draw_on_worker(None, 0, drawing._Wanted(["pdf"], ""))


def test_saving_with_one_job_starts_no_process(small, tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(drawing, "own_pool", lambda *arguments: started.append(arguments))
    monkeypatch.setattr("emstudy.report.build.figure_files", lambda *_, **__: {})
    small.save(tmp_path / "one", jobs=1)
    assert not started
    small.save(tmp_path / "two", jobs=2)
    assert started


def test_fonttools_still_lets_layout_tables_be_dropped():
    with render._without_layout_tables():
        assert "GPOS" in subset.Options().drop_tables
    assert "GPOS" not in subset.Options().drop_tables


def test_figures_are_drawn_without_the_private_name_of_fonttools(monkeypatch):
    monkeypatch.setattr(render, "subset", type("subset", (), {"Options": object}))
    assert render.render(Figure("blank", "", [blank]), ["pdf"])["pdf"].startswith(b"%PDF")
