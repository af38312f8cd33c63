"""Daily returns and range-based variances from open, high, low and close prices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from volmcs.data.names import first_match
from volmcs.data.records import ADJUSTED_NAMES, CLOSE_NAMES, Record

RANGE_MEASURES = (
    *("parkinson", "garman_klass", "rogers_satchell", "garman_klass_overnight", "true_range"),
)


def is_prices(values: pd.Series) -> bool:
    """Prices move by a few percent a day, and variances by tens of percent."""
    positive = values[(values > 0) & np.isfinite(values)]
    return len(positive) > 0.9 * len(values) and np.log(positive).diff().abs().median() < 0.05


def log_prices(record: Record, *names: str) -> pd.Series | None:
    """100 × the log of the first of these columns that exists. A price of 0 or less is missing."""
    if (column := first_match(names, record.columns)) is None:
        return None
    prices = record.values(column)
    return 100 * np.log(prices.where((prices > 0) & np.isfinite(prices)))


def from_daily_prices(record: Record) -> tuple[Record, list[str]]:
    """Add what the record's prices allow. The first day goes, as it has no previous close."""
    close = log_prices(record, *CLOSE_NAMES, *ADJUSTED_NAMES)
    adjusted = log_prices(record, *ADJUSTED_NAMES, *CLOSE_NAMES)
    assert close is not None and adjusted is not None
    opening, high, low = (
        log_prices(record, name, f"{name}_price", f"px_{name}") for name in ("open", "high", "low")
    )
    made, notes = {"close_to_close": adjusted.diff()}, []
    if opening is not None:
        made["open_to_close"] = close - opening
        if (stale := opening == close.shift()).mean() > 0.2:
            notes.append(
                f"{record.name} opens at exactly the previous close on {stale.mean():.0%} of its "
                "days. On those, open_to_close and the ranges include the night."
            )
    if opening is not None and high is not None and low is not None:
        top = np.maximum(high, np.maximum(opening, close))
        bottom = np.minimum(low, np.minimum(opening, close))
        if widened := int(((top > high) | (bottom < low)).sum()):
            notes.append(
                f"{record.name} opens or closes outside its high and low on {widened} of its days. "
                "Those ranges are widened to hold both."
            )
        night = made["close_to_close"] - made["open_to_close"]
        up, down = (top - opening).where(high >= low), bottom - opening
        made |= range_measures(up, down, made["open_to_close"], night)
    frame = record.frame.assign(**made).iloc[1:]
    return replace(record, frame=frame, computed=tuple(made)), notes


def range_measures(
    up: pd.Series, down: pd.Series, day: pd.Series, night: pd.Series
) -> dict[str, pd.Series]:
    """Variances from the log high u, low d and close c over the open, and the night's return n.

    Parkinson (1980): (u − d)² / (4 ln 2). Garman and Klass (1980): (u − d)² / 2 − (2 ln 2 − 1) c²,
    and that plus n². Rogers and Satchell (1991): u (u − c) + d (d − c). The true range is
    Parkinson's, with the previous close counted as part of the day.
    """
    garman_klass = (up - down) ** 2 / 2 - (2 * np.log(2) - 1) * day**2
    true_range = np.maximum(up, -night) - np.minimum(down, -night)
    measures = (
        (up - down) ** 2 / (4 * np.log(2)),
        garman_klass,
        up * (up - day) + down * (down - day),
        garman_klass + night**2,
        true_range**2 / (4 * np.log(2)),
    )
    return dict(zip(RANGE_MEASURES, measures, strict=True))
