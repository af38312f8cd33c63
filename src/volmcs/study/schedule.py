"""Which rows of the panel a sample trains on, forecasts from and is scored on."""

from volmcs.settings import Settings


class Schedule(Settings):
    """A forecast made at row t uses the rows up to t, and horizon h is scored on row t + h."""

    start: int
    window: int
    refit_every: int
    test_days: int

    @property
    def origins(self) -> slice:
        first = self.start + self.window
        return slice(first, first + self.test_days)

    @property
    def seen(self) -> slice:
        """Every row that a fit or a forecast reads."""
        return slice(self.start, self.origins.stop)

    def targets(self, horizon: int) -> slice:
        return slice(self.origins.start + horizon, self.origins.stop + horizon)

    def windows(self) -> list[slice]:
        """Each refit's training rows, followed by the origins that its parameters serve."""
        length, end = self.window + self.refit_every, self.origins.stop
        firsts = range(self.start, self.start + self.test_days, self.refit_every)
        return [slice(first, min(first + length, end)) for first in firsts]
