"""One random stream per run: numpy's SFC64, advanced for eight runs at once."""

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.jit import inline, routine
from emstudy.simd.lanes import Grid, Lanes, from_bits, where

Seed = int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None


def bit_generator(seed: int, *key: int) -> np.random.SFC64:
    """Give the stream of run ``key[0]``. Longer keys serve measurements, apart from all runs."""
    return np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key))


def _hash(value: Array, start: int, factor: int, step: int) -> Array:
    """Apply step number ``step`` of one of SeedSequence's two hashes."""
    constant = start * pow(factor, step, 1 << 32)
    value = (value ^ np.uint32(constant % (1 << 32))) * np.uint32(constant * factor % (1 << 32))
    return value ^ (value >> 16)


def states(seed: int, runs: range) -> Array:
    """Give the four state words of ``bit_generator(seed, run)``, a row a run.

    numpy seeds one generator at a time, which can take longer than a short run. This
    continues from the pool that numpy makes of the seed, for all the runs at once.
    """
    key = np.arange(runs.start, runs.stop, dtype=np.uint32)
    seed_words = (seed.bit_length() + 31) // 32
    done = 4 * max(4, seed_words)  # the steps of the hash that numpy has spent on the seed
    pool = []
    for index, word in enumerate(np.random.SeedSequence(seed).pool.tolist()):
        hashed = _hash(key, 0x43B0D7E5, 0x931E8875, done + index)
        mixed = np.uint32(0xCA01F9DD * word % (1 << 32)) - np.uint32(0x4973F715) * hashed
        pool.append(mixed ^ (mixed >> 16))
    halves = [_hash(pool[i % 4], 0x8B51F9DD, 0x58F38DED, i).astype(np.uint64) for i in range(6)]
    a, b, c = (halves[i] | (halves[i + 1] << 32) for i in (0, 2, 4))
    for counter in range(1, 13):  # SFC64 discards its first twelve numbers
        raw = a + b + np.uint64(counter)
        a = b ^ (b >> 11)
        b = c + (c << 3)
        c = ((c << 24) | (c >> 40)) + raw
    return np.stack([a, b, c, np.full_like(a, 13)], axis=1).view(np.int64)


def as_seed(rng: Seed) -> int:
    """Turn a SciPy-style ``rng`` argument into a seed. An integer is its own seed."""
    generator = np.random.default_rng(rng)
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(generator.integers(1 << 63))


@inline
def _unit_interval(raw: Lanes) -> Lanes:
    """Compute (raw >> 11) / 2^53, as ``Generator.random`` does, with no integer conversion."""
    high = from_bits((raw >> 12) | (1023 << 52)) - 1.0
    return high + where((raw & (1 << 11)) != 0, 1.0 / (1 << 53), 0.0)


@routine
def draw(stream: Grid, out: Grid, count: int) -> None:
    """Put the stream's next ``count`` uniform numbers on [0, 1) in ``out``."""
    a = stream[0]
    b = stream[1]
    c = stream[2]
    counter = stream[3]
    for i in range(count):
        raw = a + b + counter
        a = b ^ (b >> 11)
        b = c + (c << 3)
        c = ((c << 24) | (c >> 40)) + raw
        counter += 1
        out[i] = _unit_interval(raw)
    stream[0] = a
    stream[1] = b
    stream[2] = c
    stream[3] = counter
