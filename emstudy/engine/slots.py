"""Keeping a batch full while its runs end at different times."""

from emstudy.arrays import Array
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Batch, Scratch
from emstudy.engine.moves import between
from emstudy.simd.jit import kernel, routine
from emstudy.simd.lanes import WIDTH, anywhere, view, where
from emstudy.simd.streams import draw


@routine
def _relocate(batch: Batch, source: int, target: int) -> None:
    """Move a run from one slot to another, and leave the first empty."""
    old_block, old_lane = divmod(source, WIDTH)
    new_block, new_lane = divmod(target, WIDTH)
    for point in range(batch.x.shape[1]):
        batch.f[new_block, point, new_lane] = batch.f[old_block, point, old_lane]
        for k in range(batch.x.shape[2]):
            batch.x[new_block, point, k, new_lane] = batch.x[old_block, point, k, old_lane]
    for word in range(4):
        batch.stream[new_block, word, new_lane] = batch.stream[old_block, word, old_lane]
    for field in (batch.best, batch.far, batch.run, batch.iteration):
        field[new_block, new_lane] = field[old_block, old_lane]
    batch.run[old_block, old_lane] = -1


@kernel
def retire(batch: Batch, written: Array, levels: int, compact: bool, best_points: Array) -> None:
    """Empty the slots of finished runs. With ``compact``, close the gaps that they leave."""
    last = -1
    for slot in range(batch.run.size - 1, -1, -1):
        block = slot // WIDTH
        position = slot % WIDTH
        run = batch.run[block, position]
        if run >= 0 and written[run] == levels:
            for k in range(batch.x.shape[2]):
                best_points[run, k] = batch.x[block, batch.best[block, position], k, position]
            batch.run[block, position] = -1
        if batch.run[block, position] >= 0:
            last = max(last, slot)
        elif compact and last > slot:
            _relocate(batch, last, slot)
            last -= 1


@kernel
def admit(
    batch: Batch, scratch: Scratch, streams: Array, begun: int, box: Array, points: Array
) -> int:
    """Count an iteration for the runs that have moved, and start new runs in empty slots.

    Initialize() takes n draws for each of the m points, also for those that are given.
    Returns how many runs have now begun.
    """
    blocks, m, n, _ = batch.x.shape
    draws = view(scratch.draws)
    for block in range(blocks):
        going = view(batch.run)[block] >= 0
        view(batch.iteration)[block] = where(going, view(batch.iteration)[block] + 1, 0)
        view(batch.skip)[block] = where(going, view(batch.best)[block], EVALUATE_NONE)
        x = view(batch.x)[block]
        stream = view(batch.stream)[block]
        # Drawing advances every lane, so the streams of the runs under way are put back after it.
        others = stream[0], stream[1], stream[2], stream[3]
        for slot in range(WIDTH):
            if batch.run[block, slot] < 0 and begun < streams.shape[0]:
                batch.run[block, slot] = begun
                batch.skip[block, slot] = EVALUATE_ALL
                for word in range(4):
                    batch.stream[block, word, slot] = streams[begun, word]
                begun += 1
        new = view(batch.skip)[block] == EVALUATE_ALL
        if not anywhere(new):
            continue
        for i in range(m):
            draw(stream, draws, n)
            for k in range(n):
                x[i, k] = where(new, between(box[0, k], box[1, k], draws[k]), x[i, k])
                if i < points.shape[0]:
                    x[i, k] = where(new, points[i, k], x[i, k])
        for word in range(4):
            stream[word] = where(new, stream[word], others[word])
    return begun
