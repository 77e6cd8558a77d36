"""Makes every stored coefficient of the core, with mpmath.

python tools/coefficients.py > src/supcbi/_kernels/lanes/coefficients.h
"""

import mpmath as mp

TABLE_TERMS = 8


def reciprocal_gamma_slope(e):
    return (mp.rgamma(1 - e) - 1) / e


def arrays():
    nodes = [-mp.cospi(mp.mpf(2 * j + 1) / (2 * TABLE_TERMS)) for j in range(TABLE_TERMS)]
    fit = mp.matrix([[node**k for k in range(TABLE_TERMS)] for node in nodes]) ** -1
    samples = [mp.mpf(3) / 4 * mp.cospi(mp.mpf(2 * j + 1) / 40) - mp.mpf(1) / 4 for j in range(20)]
    slope = mp.lu_solve(
        mp.matrix([[e**k for k in range(20)] for e in samples]),
        mp.matrix([reciprocal_gamma_slope(e) for e in samples]),
    )
    yield "EXPM1_SERIES", "(exp(r) - 1) / r", [1 / mp.factorial(k + 1) for k in range(14)]
    yield "ATANH_SERIES", "2 atanh(s) / s, in s^2", [mp.mpf(2) / (2 * k + 1) for k in range(12)]
    yield "DECAY_SERIES", "exp(-x)", [(-1) ** k / mp.factorial(k) for k in range(21)]
    yield "GAMMA_SLOPE", "(1 / gamma(1 - e) - 1) / e for -1 <= e <= 1/2", list(slope)
    yield "TABLE_NODES", "Chebyshev nodes on [-1, 1]", nodes
    yield "TABLE_FIT", "Row j: what the value at node j adds to each power", list(fit.T)


def header():
    lines = ["/* Written by tools/coefficients.py: do not edit. */"]
    with mp.workdps(60):
        for name, meaning, values in arrays():
            numbers = [repr(float(value)) for value in values]
            lines += ["", f"/* {meaning} */", f"static const double {name}[] = {{"]
            lines += [f"    {', '.join(numbers[i : i + 4])}," for i in range(0, len(numbers), 4)]
            lines.append("};")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(header(), end="")
