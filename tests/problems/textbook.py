"""The catalogue's functions in their usual printed forms, in mpmath."""

from mpmath import cos, e, exp, fprod, fsum, mpf, pi, sin, sqrt

SHEKEL_A = (
    "4 4 4 4, 1 1 1 1, 8 8 8 8, 6 6 6 6, 3 7 3 7, 2 9 2 9, 5 5 3 3, 8 1 8 1, 6 2 6 2, 7 3.6 7 3.6"
)
SHEKEL_C = ".1 .2 .2 .4 .4 .6 .3 .7 .5 .5"
HARTMANN = {
    3: (
        "3 10 30, .1 10 35, 3 10 30, .1 10 35",
        "3689 1170 2673, 4699 4387 7470, 1091 8732 5547, 381.5 5743 8828",
    ),
    6: (
        "10 3 17 3.5 1.7 8, .05 10 17 .1 8 14, 3 3.5 1.7 10 17 8, 17 8 .05 10 .1 14",
        "1312 1696 5569 124 8283 5886, 2329 4135 8307 3736 1004 9991, 2348 1451 3522 2883 3047 "
        "6650, 4047 8828 8732 5743 1091 381",
    ),
}


def rows(text):
    return [[mpf(word) for word in row.split()] for row in text.split(",")]


def shekel(wells):
    def function(x):
        pairs = list(zip(rows(SHEKEL_A), rows(SHEKEL_C)[0], strict=True))[:wells]
        return -fsum(
            1 / (c + fsum((u - v) ** 2 for u, v in zip(x, a, strict=True))) for a, c in pairs
        )

    return function


def hartmann(x):
    wells = zip(rows("1 1.2 3 3.2")[0], *map(rows, HARTMANN[len(x)]), strict=True)
    return -fsum(
        c * exp(-fsum(a[k] * (x[k] - p[k] / 10000) ** 2 for k in range(len(x))))
        for c, a, p in wells
    )


def levy(x):
    w = [1 + (v - 1) / 4 for v in x]
    middle = fsum((v - 1) ** 2 * (1 + 10 * sin(pi * v + 1) ** 2) for v in w[:-1])
    return sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def goldstein_price(point):
    x, y = point
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (
        30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    )


def ackley(x):
    n = len(x)
    return (
        20
        + e
        - 20 * exp(-sqrt(fsum(v**2 for v in x) / n) / 5)
        - exp(fsum(cos(2 * pi * v) for v in x) / n)
    )


FUNCTIONS = {
    "griewank": lambda x: (
        1 + fsum(v**2 for v in x) / 4000 - fprod(cos(v / sqrt(k)) for k, v in enumerate(x, 1))
    ),
    "sphere": lambda x: fsum(v**2 for v in x),
    "rastrigin": lambda x: 10 * len(x) + fsum(v**2 - 10 * cos(2 * pi * v) for v in x),
    "ackley": ackley,
    "rosenbrock": lambda x: fsum(
        100 * (x[k + 1] - x[k] ** 2) ** 2 + (1 - x[k]) ** 2 for k in range(len(x) - 1)
    ),
    "levy": levy,
    "schwefel": lambda x: fsum(mpf("418.98288727243370627") - v * sin(sqrt(abs(v))) for v in x),
    "trid": lambda x: (
        fsum((v - 1) ** 2 for v in x) - fsum(x[k] * x[k - 1] for k in range(1, len(x)))
    ),
    "himmelblau": lambda x: (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2,
    **{f"shekel{wells}": shekel(wells) for wells in (5, 7, 10)},
    "hartmann3": hartmann,
    "hartmann6": hartmann,
    "goldstein-price": goldstein_price,
    "branin": lambda x: (
        (x[1] - mpf("5.1") * x[0] ** 2 / (4 * pi**2) + 5 * x[0] / pi - 6) ** 2
        + 10 * (1 - 1 / (8 * pi)) * cos(x[0])
        + 10
    ),
    "six-hump-camel": lambda x: (
        4 * x[0] ** 2
        - mpf("2.1") * x[0] ** 4
        + x[0] ** 6 / 3
        + x[0] * x[1]
        - 4 * x[1] ** 2
        + 4 * x[1] ** 4
    ),
    "shubert": lambda x: fprod(fsum(j * cos((j + 1) * v + j) for j in range(1, 6)) for v in x),
    "trap": lambda x: 4 * (x[0] + 10) ** 2 - 1 if x[0] < -9 else 3 - (x[0] + 9) / 3,
}
