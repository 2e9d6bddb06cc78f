"""The commands that help to set a study up: plan, init and list."""

from pathlib import Path
from typing import Annotated

import typer

import emstudy
from emstudy.cli import console
from emstudy.cli.options import Jobs, StudyName
from emstudy.errors import InputError


def plan(
    study: StudyName,
    half_width: Annotated[
        float | None, typer.Option(metavar="H", help="Of every probability's 95% interval.")
    ] = None,
    detect: Annotated[
        float | None, typer.Option(metavar="P", help="The smallest probability to detect.")
    ] = None,
    jobs: Jobs = -1,
) -> None:
    """Give the runs that a precision needs, and their time from a short pilot."""
    with console.plain_errors():
        from emstudy.running import planning

        for line in planning.advice(emstudy.load_study(study), half_width, detect, jobs):
            console.say(line)


def init(
    path: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("study.toml"),
    method: Annotated[
        bool, typer.Option("--method", help="Study a method of your own, written to mine.py.")
    ] = False,
) -> None:
    """Write a commented study file to start from."""
    with console.plain_errors():
        path = path / "study.toml" if path.is_dir() else path
        sources = {path: "starter_step.toml" if method else "starter.toml"}
        if method:
            if path.name.lower() == "mine.py":
                raise InputError("FILE names the study, and mine.py is the step. Name another.")
            sources[path.with_name("mine.py")] = "starter_step.py"
        for target in sources:
            if target.exists() or target.is_symlink():
                other = "file" if target == path else "folder, as in new/study.toml"
                raise InputError(f"{target} exists, and is left alone. Name another {other}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        for target, source in sources.items():
            starter = (Path(__file__).parents[1] / "study" / source).read_text(encoding="utf-8")
            target.write_text(starter.replace("THIS_FILE", path.name), encoding="utf-8")
        written = " and ".join(map(str, sources))
        print(f"Wrote {written}. Edit {'them' if method else 'it'}, then: emstudy run {path}")


def list_() -> None:
    """Show the problems, methods and shipped studies."""
    with console.plain_errors():
        from emstudy.study.listing import listing

        for title, rows in listing().items():
            console.heading(title)
            for name, text in rows.items():
                console.say(text, f"{name:<24}")
