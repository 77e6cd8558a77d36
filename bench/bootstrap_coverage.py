"""How often the bootstrap's 90% intervals hold the truth: `python -m bench.bootstrap_coverage`."""

import warnings

import numpy as np

import supcbi

RECORDS = 200
RESAMPLES = 200
HII = supcbi.hii_river(1, 180)
# The skewness and excess kurtosis; then alpha.
RIVERS = [((5.0, 37.0), alpha) for alpha in (4.0, 2.2, 1.5)] + [((11.0, 229.0), 2.2)]


def figures(model):
    best = supcbi.solve(model, abstraction=2.0, max_cost=1e-3)
    return np.array([model.mean, best.h, best.variance])


def coverage(model, years):
    truth, held = figures(model), []
    for seed in range(RECORDS):
        flow = supcbi.simulate(model, years * 1461, step=6.0, seed=seed)[0]
        spread = figures(supcbi.fit(flow, step=6.0).bootstrap(RESAMPLES, seed))
        low, high = np.nanpercentile(spread, [5, 95], axis=1)
        held.append((low <= truth) & (truth <= high))
    return np.mean(held, axis=0)


def main():
    warnings.simplefilter("ignore", supcbi.FitWarning)
    print("| Skewness | alpha | Years | Mean | h | J |\n|--:|--:|--:|--:|--:|--:|")
    for (skewness, excess_kurtosis), alpha in RIVERS:
        model = supcbi.fit_moments(
            mean=HII.mean,
            variance=HII.variance,
            skewness=skewness,
            excess_kurtosis=excess_kurtosis,
            alpha=alpha,
            decay=HII.decay,
            baseflow=HII.baseflow,
        )
        for years in (2, 10, 40):
            shares = " | ".join(f"{share:.0%}" for share in coverage(model, years))
            print(f"| {model.skewness:.0f} | {alpha} | {years} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
