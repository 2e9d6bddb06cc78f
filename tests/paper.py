"""Algorithms 1 to 4 of the paper, loop by loop, with nothing rearranged for speed.

It shares no code with the package. ``rng`` is a numpy Generator, drawn from in the order
that docs/theory.md gives.
"""

import math


def best_index(f):
    return min(range(len(f)), key=lambda i: (f[i], i))


def perturbed_index(x, f):
    """Equation (7)."""
    best = best_index(f)
    others = [i for i in range(len(x)) if i != best]
    return max(others, key=lambda i: (math.dist(x[best], x[i]), -i))


def calc_f(x, f, p=None, lambdas=None, nu=None):
    """Algorithm 2 or, given a perturbed point, Algorithm 4."""
    m, n, best = len(x), len(x[0]), best_index(f)
    total = sum(f[k] - f[best] for k in range(m))
    q = [math.exp(-n * (f[i] - f[best]) / total) if total else 1.0 for i in range(m)]
    forces = [[0.0] * n for _ in range(m)]
    for i in range(m):
        for j in range(m):
            distance = math.dist(x[j], x[i])
            if i == j or distance == 0:
                continue
            for k in range(n):
                component = (x[j][k] - x[i][k]) * q[i] * q[j] / distance**2
                if i == p:
                    component *= lambdas[j]
                    if lambdas[j] < nu:
                        component = -component
                if f[j] < f[i]:
                    forces[i][k] += component
                else:
                    forces[i][k] -= component
    return forces


def move(x, f, forces, lengths, lower, upper):
    """Algorithm 3."""
    moved = [list(point) for point in x]
    for i in range(len(x)):
        norm = math.hypot(*forces[i])
        if i == best_index(f) or norm == 0:
            continue
        for k in range(len(lower)):
            direction = forces[i][k] / norm
            if direction > 0:
                moved[i][k] += lengths[i] * direction * (upper[k] - x[i][k])
            else:
                moved[i][k] += lengths[i] * direction * (x[i][k] - lower[k])
    return moved


def uniform_points(m, lower, upper, rng):
    return [
        [a + rng.random() * (b - a) for a, b in zip(lower, upper, strict=True)] for _ in range(m)
    ]


def reflect(value, lower, upper):
    while not lower <= value <= upper:
        value = 2 * lower - value if value < lower else 2 * upper - value
    return value


def iterate(method, x, f, lower, upper, rng, nu=0.25, sigma=0.5):
    """Give the next population."""
    m, p = len(x), perturbed_index(x, f)
    if method == "random":
        drawn = uniform_points(m, lower, upper, rng)
        drawn[best_index(f)] = list(x[best_index(f)])
        return drawn
    forces = calc_f(x, f, p, rng.random(m), nu) if method == "modified" else calc_f(x, f)
    jumped = []
    for k in range(len(lower) if method == "gaussian" else 0):
        normal = math.sqrt(-2 * math.log(1 - rng.random())) * math.cos(2 * math.pi * rng.random())
        jumped.append(reflect(x[p][k] + sigma * (upper[k] - lower[k]) * normal, lower[k], upper[k]))
    moved = move(x, f, forces, rng.random(m), lower, upper)
    moved[p] = jumped or moved[p]
    return moved


def local(function, x, f, lower, upper, rng, lsiter, delta):
    """Improve the best point in place, and count the evaluations."""
    best, evaluations = best_index(f), 0
    length = delta * max(b - a for a, b in zip(lower, upper, strict=True))
    for k in range(len(lower)):
        direction, *lambdas = rng.random(lsiter)
        for fraction in lambdas:
            y = list(x[best])
            y[k] += fraction * length if direction > 0.5 else -fraction * length
            y[k] = min(max(y[k], lower[k]), upper[k])
            evaluations += 1
            if function(y) < f[best]:
                x[best], f[best] = y, function(y)
                break
    return evaluations


def griewank(x):
    product = math.prod(math.cos(value / math.sqrt(k)) for k, value in enumerate(x, 1))
    return 1 + sum(value * value for value in x) / 4000 - product
