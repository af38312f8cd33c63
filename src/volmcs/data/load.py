"""From a study's data settings to its panel."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.data.collect import Collection, returns_column
from volmcs.data.covariance import Covariances, read_covariances
from volmcs.data.grid import unpack
from volmcs.data.library import describe_vintage
from volmcs.data.names import match
from volmcs.data.panel import Panel
from volmcs.data.records import Record
from volmcs.data.settings import LIBRARY_PATH, DataSettings
from volmcs.data.units import RETURN_FACTORS, Unit, measure_unit, return_unit
from volmcs.errors import InputError, suggest


def load_panel(
    settings: DataSettings,
    columns: Iterable[str],
    extras: Iterable[str] = (),
    optional: Iterable[str] = (),
) -> Panel:
    """Read the data, join its series on their common days, and convert it to percent.

    `columns` are measures, covariances or the returns. `extras` are taken as they are. `optional`
    are measures to load if the data has them in scale with its returns. The panel's keys are
    these names as given; neither its days nor its units depend on them.
    """
    return join(Collection(settings)).panel(columns, extras, optional)


@dataclass(frozen=True, eq=False)
class Joined:
    """A study's series on their common days, from which any columns can be taken."""

    files: Collection
    records: list[Record]
    covariances: dict[str, Covariances]
    dates: pd.DatetimeIndex
    returns_name: str
    returns: pd.DataFrame
    """In percent."""
    returns_factor: float

    @property
    def columns(self) -> list[str]:
        """The columns that every series has."""
        first, *others = self.records
        return [name for name in first.columns if all(match(name, r.columns) for r in others)]

    def panel(
        self, columns: Iterable[str], extras: Iterable[str] = (), optional: Iterable[str] = ()
    ) -> Panel:
        measures, covariances, units = {}, {}, {}
        for name in dict.fromkeys(columns):
            measures[name], units[name] = self.measure(name)
            if covariance := match(name, self.covariances):
                covariances[name] = units[name].factor * self._matrices(covariance)
        for name in optional:
            with suppress(InputError):
                measures[name], units[name] = self.measure(name)
        return Panel(
            dates=self.dates,
            series=tuple(self.returns.columns),
            returns_name=self.returns_name,
            returns=np.ascontiguousarray(self.returns),
            measures=measures,
            covariances=covariances,
            extras={name: np.ascontiguousarray(self._raw(name)) for name in extras},
            simulated=self.files.settings.source == "simulated",
            sources=self.files.sources,
            lost_days={record.name: len(record.frame) - len(self.dates) for record in self.records},
            notes=(*self.files.notes, *self._unit_notes(units)),
            origin=self.files.origin,
            variance_unit=self._variance_unit(),
        )

    def measure(self, name: str) -> tuple[Floats, Unit]:
        """A column as variances in percent squared, and the unit that the file has it in."""
        origin, stated = self.files.origin, self.files.settings.units
        if match(name, [self.returns_name]):
            return np.ascontiguousarray(self.returns**2), Unit("percent_variance")
        if covariance := match(name, self.covariances):
            diagonal = np.einsum("tii->ti", self._matrices(covariance))
            values = pd.DataFrame(diagonal, self.dates, self.returns.columns)
            origin = str(self.files.settings.covariances[covariance])
        else:
            values = self._raw(name)
        if (values < 0).to_numpy().mean() > 0.2:
            raise InputError(
                f"{origin}: {name!r} is often negative, so it is not a variance. Of returns, only "
                f"the study's own ({self.returns_name!r}, set by `returns` under data) can be a "
                "predictor or a proxy."
            )
        if self._is_computed(name):
            unit = Unit("percent_variance")
        else:
            key = match(name, stated)
            unit = measure_unit(name, values, self.returns, stated[key] if key else None, origin)
        if covariance and unit.is_volatility:
            raise InputError(f"{origin} must hold covariances, but its diagonal is volatilities.")
        return np.ascontiguousarray(unit.convert(values.to_numpy())), unit

    def _raw(self, name: str) -> pd.DataFrame:
        if not any(match(name, record.columns) for record in self.records):
            choices = suggest(name, [*self.columns, *self.covariances])
            raise InputError(f"{self.files.origin} has no column of numbers {name!r}. {choices}")
        return pd.DataFrame({r.name: r.values(name).reindex(self.dates) for r in self.records})

    def _matrices(self, name: str) -> Floats:
        found = self.covariances[name]
        return found.matrices[found.dates.get_indexer(self.dates)]

    def _is_computed(self, name: str) -> bool:
        return all(match(name, record.computed) for record in self.records)

    def _unit_notes(self, units: dict[str, Unit]) -> list[str]:
        grouped: dict[str, list[str]] = {}
        for name, unit in units.items():
            if not (self._is_computed(name) or match(name, [self.returns_name])):
                grouped.setdefault(unit.name.replace("_", " "), []).append(name)
        return [f"Read as {unit}: {', '.join(names)}." for unit, names in grouped.items()]

    def _variance_unit(self) -> float:
        """The factor of the data's first measure, or else the square of the returns' factor."""
        for name in [*self.columns, *self.covariances]:
            if not match(name, [self.returns_name]) and not self.records[0].computed[1:]:
                with suppress(InputError):
                    return self.measure(name)[1].factor
        return self.returns_factor**2


def join(files: Collection) -> Joined:
    """Read the files, and keep the days that every series and covariance has."""
    settings = files.settings
    records = files.records()
    if settings.source == "oxford-man":
        files.notes.append(describe_vintage(unpack(LIBRARY_PATH)))
    series = [record.name for record in records]
    covariances = {}
    for name, path in settings.covariances.items():
        covariances[name] = read_covariances(files.read(path), series, files.available)
        files.notes.append(f"{path} is the covariance {name}: {covariances[name].note}.")
    calendars = {record.name: record.frame.index for record in records}
    dates = _common_days(calendars | {n: c.dates for n, c in covariances.items()}, files.origin)
    name = settings.returns or returns_column(records[0], None)
    returns, factor = _percent_returns(records, name, files)
    joined = Joined(files, records, covariances, dates, name, returns.reindex(dates), factor)
    for column in settings.units:
        if not match(column, choices := [*joined.columns, *covariances]):
            raise InputError(
                f"`units` under data names {column!r}, which {files.origin} does not have. "
                f"{suggest(column, choices)}"
            )
    return joined


def _common_days(calendars: dict[str, pd.DatetimeIndex], origin: str) -> pd.DatetimeIndex:
    dates = reduce(pd.DatetimeIndex.intersection, calendars.values())
    if dates.empty:
        spans = [
            f"{name} has {len(days)}"
            + (f" from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}" if len(days) else "")
            for name, days in sorted(calendars.items(), key=lambda item: len(item[1]))[:5]
        ]
        raise InputError(
            f"{origin}: the series have no day in common ({'; '.join(spans)}). Choose series that "
            "overlap with `series` under data."
        )
    return pd.DatetimeIndex(dates.sort_values().to_numpy()).as_unit("us")


def _percent_returns(
    records: list[Record], name: str, files: Collection
) -> tuple[pd.DataFrame, float]:
    """The returns in percent, and the factor that took the file's there."""
    returns = pd.DataFrame({record.name: record.values(name) for record in records})
    given = [record.name for record in records if record.find(name) not in record.computed]
    if not given:
        files.notes.append(f"The returns ({name}) are log returns, computed from the prices.")
        return returns, 1.0
    for series in given:
        if returns[series].min() >= 0 and returns[series].nunique() > 20:
            raise InputError(
                f"{files.origin}: {name!r} of {series!r} is never negative, so it is not a return. "
                "Name the returns with `returns` under data, or call a column of prices 'close'."
            )
    unit = files.settings.return_unit or return_unit(returns[given])
    returns[given] *= RETURN_FACTORS[unit]
    files.notes.append(f"Read as {unit.replace('_', ' ')} returns: {name}.")
    sizes = returns.abs().where(returns != 0).median()
    if files.settings.return_unit is None and sizes.max() > 50 * sizes.min():
        raise InputError(
            f"{files.origin}: the returns of {sizes.idxmax()!r} are {sizes.max() / sizes.min():.0f} "
            f"times the size of those of {sizes.idxmin()!r}. Give them one unit or, if they have "
            "one, state it with `return_unit` under data."
        )
    return returns, RETURN_FACTORS[unit]
