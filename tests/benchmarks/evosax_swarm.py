"""evosax's PSO on Griewank's function, vectorised over seeds, in double precision.

The arguments are n, m, the runs and the iterations. For each line that it reads, it makes the runs
and prints the CPU seconds of one. It needs evosax, and nothing of emstudy.
"""

import sys
import time

import jax
import jax.numpy as jnp
from evosax.algorithms import PSO

jax.config.update("jax_enable_x64", True)


def griewank(x):
    roots = jnp.sqrt(jnp.arange(1, x.shape[-1] + 1))
    return (x * x).sum(axis=-1) / 4000 + 1 - jnp.cos(x / roots).prod(axis=-1)


def main(n, m, runs, iterations):
    swarm = PSO(population_size=m, solution=jnp.zeros(n))
    parameters = swarm.default_params

    def iterate(state, key):
        ask_key, tell_key = jax.random.split(key)
        x, state = swarm.ask(ask_key, state, parameters)
        x = jnp.clip(x, -600, 600)
        state, _ = swarm.tell(tell_key, x, griewank(x), state, parameters)
        return state, None

    def one_run(key):
        start_key, init_key, loop_key = jax.random.split(key, 3)
        x = jax.random.uniform(start_key, (m, n), minval=-600, maxval=600)
        state = swarm.init(init_key, x, griewank(x), parameters)
        state, _ = jax.lax.scan(iterate, state, jax.random.split(loop_key, iterations))
        return state.best_fitness

    all_runs = jax.jit(jax.vmap(one_run))
    keys = jax.random.split(jax.random.key(0), runs)
    all_runs(keys).block_until_ready()
    print("compiled", flush=True)
    for _ in sys.stdin:
        began = time.process_time()
        all_runs(keys).block_until_ready()
        print((time.process_time() - began) / runs, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
