"""The frozen settings of a search: the method and where it starts."""

from dataclasses import dataclass

from emstudy.arrays import Array

METHODS = {
    "modified": "Algorithm 5: EM with a perturbed point (nu)",
    "original": "Algorithms 2 and 3: EM with no perturbed point",
    "gaussian": "EM whose farthest point takes a normal step (sigma)",
    "random": "every point but the best is drawn again, uniformly",
}
MODIFIED, ORIGINAL, GAUSSIAN, RANDOM = range(4)


@dataclass(frozen=True)
class Method:
    """One of ``METHODS`` with its parameters. Callers validate them."""

    name: str = "modified"
    population: int = 30
    nu: float = 0.25
    sigma: float = 0.5
    local: bool = False
    local_iterations: int = 10  # LSITER
    local_delta: float = 1e-3

    @property
    def rule(self) -> tuple[int, float, float]:
        """The method as kernels take it."""
        return list(METHODS).index(self.name), float(self.nu), float(self.sigma)

    def dearest_iteration(self, n: int) -> int:
        """Count the evaluations that one iteration can take at most."""
        return self.population - 1 + self.local * n * (self.local_iterations - 1)

    def iterations_within(self, evaluations: int, n: int) -> int:
        """Count the iterations that are sure to fit in a budget of evaluations."""
        return (evaluations - self.population) // self.dearest_iteration(n)


@dataclass(frozen=True)
class Start:
    """The first population: ``points`` (a row each), then uniform in ``box`` (two rows)."""

    box: Array
    points: Array
    chosen: bool = False  # by the study, in place of the uniform start
