"""Pass 1 of the two-pass algorithm: every model's elimination statistic.

T_i = max_j t_ij over the whole collection is the statistic at which elimination removes model i,
in any sample. If i's eliminator j had T_j = t_jk > T_i, then d_ik = T_i σ_ij + T_j σ_jk would
exceed T_i σ_ik by the triangle inequality, against the definition of T_i. So j outlasts i.
"""

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.compare.collection import CLOSE, SLACK, Collection, deviation, gap
from volmcs.compare.strips import for_each_strip
from volmcs.jit import kernel


def range_statistics(collection: Collection, models: Ints) -> Floats:
    """T_i = max_j t_ij among `models`, which are rising row numbers of the collection."""
    totals, draws, points, variances, sizes = collection
    if len(models) < len(points):
        points = points[models]
    statistics = np.zeros(len(models))
    totals, variances, sizes = totals[models], variances[models], sizes[models]

    def fill(start: int, stop: int) -> None:
        gram = points[start:stop] @ points[:stop].T
        _largest_ratios(gram, start, totals, variances, sizes, draws, models, statistics)

    for_each_strip(fill, len(models))
    return statistics


@kernel()
def _largest_ratios(
    gram: Floats,
    start: int,
    totals: Floats,
    variances: Floats,
    sizes: Floats,
    draws: Floats,
    models: Ints,
    statistics: Floats,
) -> None:
    """The Gram matrix only screens the pairs; any that might set a record is computed directly."""
    for i in range(start, start + len(gram)):
        products = gram[i - start]
        largest = 0.0
        for j in range(i):
            excess = gap(totals, i, j)
            variance = variances[i] + variances[j] - 2 * products[j]
            close = variance <= (CLOSE * (sizes[i] + sizes[j])) ** 2
            if (close or excess**2 * (1 + SLACK) > largest**2 * variance) and excess > 0:
                largest = max(largest, excess / deviation(draws, models[i], models[j]))
        statistics[i] = largest
