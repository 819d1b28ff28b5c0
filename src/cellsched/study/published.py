"""The figures that Fichera, Costa and Cappadonna (2017) print, by (machines, learning rate)."""

_CLASSES = [(machines, rate) for rate in (0.9, 0.8) for machines in (2, 3, 6)]


def _by_method(*rows: tuple[float, float, float]) -> dict[tuple[int, float], dict[str, float]]:
    return {key: dict(zip(("pso", "gsa", "ea"), row, strict=True)) for key, row in zip(_CLASSES, rows, strict=True)}


INSTANCES_PER_CLASS = 27
# The mean deviation (a fraction), N_minimum and N_best, each for the optimised and the random crew.
TABLE_3 = dict(
    zip(
        _CLASSES,
        [
            (0.002, 0.037, 22, 17, 10, 5),
            (0.001, 0.074, 21, 9, 18, 6),
            (0.000, 0.368, 25, 4, 23, 2),
            (0.002, 0.044, 23, 13, 14, 4),
            (0.001, 0.082, 25, 8, 19, 2),
            (0.000, 0.473, 27, 0, 27, 0),
        ],
        strict=True,
    )
)
TABLE_4 = _by_method((76, 72, 97), (67, 67, 83), (41, 48, 63), (83, 77, 97), (57, 53, 83), (43, 39, 61))
TABLE_5 = _by_method((70, 39, 78), (52, 41, 83), (50, 35, 83), (67, 48, 80), (52, 31, 80), (44, 30, 87))
TABLE_6 = _by_method(
    (0.33, 2.31, 0.27),
    (0.48, 2.13, 0.17),
    (0.62, 1.52, 0.16),
    (0.22, 1.97, 0.27),
    (0.35, 2.03, 0.19),
    (0.59, 1.31, 0.04),
)
# Sum of squares, F and p. A is machines, B groups, C jobs, D setups and E learning.
TABLE_7 = {
    "Block": ("9.75e+04", "", ""),
    "Model": ("1.61e+08", "48.11", "<0.0001"),
    "A": ("3.68e+07", "531.52", "<0.0001"),
    "B": ("6.35e+07", "918.59", "<0.0001"),
    "C": ("1.31e+07", "189.08", "<0.0001"),
    "D": ("1.12e+07", "162.23", "<0.0001"),
    "E": ("1.07e+06", "31.03", "<0.0001"),
    "AB": ("5.57e+06", "40.30", "<0.0001"),
    "AC": ("2.63e+05", "1.90", "0.111"),
    "AD": ("1.65e+07", "119.20", "<0.0001"),
    "AE": ("4.02e+05", "5.81", "0.0035"),
    "BC": ("4.07e+06", "29.45", "<0.0001"),
    "BD": ("1.95e+06", "14.09", "<0.0001"),
    "BE": ("3.98e+05", "5.76", "0.0036"),
    "CD": ("7.03e+04", "0.51", "0.7298"),
    "CE": ("1.67e+04", "0.24", "0.7855"),
    "DE": ("3.36e+05", "4.85", "0.0087"),
    "Residual": ("7.78e+06", "", ""),
}
