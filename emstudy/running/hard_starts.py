"""A study's searches for hard starts, as work that is scheduled, kept and checked like runs."""

from collections.abc import Callable

from emstudy.arrays import Array
from emstudy.running.checkpoints import Checkpoints
from emstudy.running.hunt import Hunt, hunts
from emstudy.running.schedule import Workers, carry_out
from emstudy.running.tasks import Done
from emstudy.storage.store import Stored
from emstudy.storage.witnesses import HardStarts
from emstudy.study.case import Case


def _read(arrays: dict[str, Array]) -> HardStarts:
    return HardStarts.model_validate_json(str(arrays["pieces"][0]))


def _of_checkpoints(case: Case, saved: Checkpoints, runs: int) -> list[Hunt]:
    return hunts(case, runs, (chunk.records for _, chunk in saved.chunks(runs)))


def compute(
    cases: dict[Checkpoints, Case],
    runs: int,
    workers: Workers,
    report: Callable[[int, int, int], None],
) -> None:
    """Make and save the missing searches. ``report`` gets those in all, reused and computed."""
    missing: list[tuple[Hunt, Checkpoints]] = []
    total = 0
    for saved, case in cases.items():
        for hunt in _of_checkpoints(case, saved, runs):
            total += 1
            if not saved.load(hunt.name):
                missing.append((hunt, saved))
    reused = total - len(missing)
    computed = 0

    def receive(done: Done) -> None:
        nonlocal computed
        hunt, saved = missing[done.position]
        saved.save(hunt.name, done.arrays)
        computed += 1
        report(total, reused, computed)

    if missing:
        report(total, reused, computed)
        carry_out([hunt.work for hunt, _ in missing], workers, receive, 1)


def collect(case: Case, saved: Checkpoints, runs: int) -> list[HardStarts]:
    """Read what a case's searches found from its checkpoints."""
    return [_read(saved.required(hunt.name)) for hunt in _of_checkpoints(case, saved, runs)]


def _same(stored: HardStarts, made: HardStarts) -> bool:
    """Compare all but the words of an error, which may name a file's path."""
    words = {"failure": {"error"}}
    return stored.model_dump(exclude=words) == made.model_dump(exclude=words)


def differences(
    stored: Stored, cases: dict[str, Case], workers: Workers, sample: int | None
) -> list[str]:
    """Make every search again or, for a sample, the study's first. Word the first fault."""
    jobs: list[tuple[Hunt, HardStarts]] = []
    for label, case in cases.items():
        kept = stored.infos[label].hard_starts
        due = hunts(case, stored.keys.runs, stored.blocks(label)) if stored.keys.hard_starts else []
        if [hunt.level for hunt in due] != [found.epsilon for found in kept]:
            return [f"case {label}: the stored hard starts are not those that the study asks for."]
        jobs += zip(due, kept, strict=True)
    if sample is not None:
        jobs = jobs[:1]
    differing = []

    def receive(done: Done) -> None:
        if not _same(jobs[done.position][1], _read(done.arrays)):
            differing.append(done.position)

    carry_out([hunt.work for hunt, _ in jobs], workers, receive, 1)
    if not differing:
        return []
    hunt, _ = jobs[min(differing)]
    return [f"case {hunt.label}: the hard starts at ε = {hunt.level:g} differ."]
