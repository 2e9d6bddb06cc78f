"""Lanes, compilation, portable elementary functions and random streams: nothing of EM.

The engine computes eight runs at once, one in each lane of a vector. Begin with ``lanes``, which
gives numba that type. ``jit`` compiles kernels, and ``kernel_files`` keeps them on disk.
``elementary`` and ``streams`` give functions and random numbers with the same bits on every CPU.
``transposing`` copies arrays that have a row for each run into lanes, and back.
"""
