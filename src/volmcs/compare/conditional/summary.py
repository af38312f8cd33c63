"""A ranking as tables."""

import pandas as pd

from volmcs.compare.conditional.ranking import Ranking


def daily_table(ranking: Ranking) -> pd.DataFrame:
    """A row for each origin and method."""
    table = pd.DataFrame({"expected_loss": ranking.expected.stack(), "set": ranking.sets.stack()})
    table = table.reset_index(names=["origin", "model"])
    return table.join(ranking.pvalues, on="origin").join(ranking.repaired, on="origin")


def inclusion_frequencies(best: pd.DataFrame, regimes: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """How often each method is in the best set, and how often each condition holds, in percent.

    The conditions are all days, each regime, and a best set of one (Borup and Thyrsgaard 2017,
    Tables 8 to 10).
    """
    conditions = pd.get_dummies(regimes.loc[best.index]).assign(singleton=best.sum(axis=1) == 1)
    if "all" not in conditions:
        conditions.insert(0, "all", True)
    frequencies = {name: (100 * best[days]).mean() for name, days in conditions.items()}
    return pd.DataFrame(frequencies), (100 * conditions).mean()


def repairs(ranking: Ranking) -> list[str]:
    """A sentence on the days that needed a repair, if there were any."""
    if not ranking.repaired.any():
        return []
    return [
        f"On {ranking.repaired.sum()} of {len(ranking.repaired)} days a covariance was singular "
        "or indefinite, and was repaired. Fewer methods or states, or a longer window, avoid that."
    ]
