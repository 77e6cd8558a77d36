"""Tables C.1 and C.2 of Yoshioka, Tanaka, Yoshioka and Hashiguchi, "Stochastic optimization of a
mixed moving average process for controlling non-Markovian streamflow environments".

The kurtosis is the excess, and `decay` is D beta.
"""

# fmt: off
_COLUMNS = (
    "period", "point", "c1", "c2", "A", "B", "baseflow", "alpha", "decay",
    "empirical_mean", "empirical_variance", "empirical_skewness", "empirical_excess_kurtosis",
    "model_mean", "model_variance", "model_skewness", "model_excess_kurtosis",
)
_ROWS = (
    (1, 20, 0.772, 0.004434, 0.02391, 0.03637, 1.174, 2.329, 0.03149,
     9.111, 402.3, 13.05, 243.0, 9.029, 403.9, 11.75, 252.6),
    (1, 60, 0.8113, 0.003709, 0.02799, 0.03562, 1.226, 2.248, 0.03328,
     10.77, 479.6, 13.39, 261.9, 10.69, 481.3, 12.06, 272.3),
    (1, 180, 0.8127, 0.003942, 0.02918, 0.03603, 1.29, 2.189, 0.0321,
     11.99, 502.2, 12.28, 220.5, 11.9, 504.0, 11.06, 229.3),
    (2, 20, 0.84, 0.004345, 0.02615, 0.03604, 1.836, 1.865, 0.02941,
     16.22, 523.7, 10.42, 161.1, 16.1, 525.4, 9.373, 167.6),
    (2, 60, 0.8379, 0.003645, 0.02907, 0.03511, 2.617, 1.865, 0.03175,
     17.84, 667.8, 11.11, 180.1, 17.69, 670.1, 9.927, 187.8),
    (2, 180, 0.8381, 0.003295, 0.0317, 0.03453, 2.752, 1.874, 0.03226,
     19.2, 796.9, 11.33, 184.3, 19.03, 799.8, 10.05, 192.5),
)
# fmt: on

HII_TABLES = [dict(zip(_COLUMNS, row, strict=True)) for row in _ROWS]
