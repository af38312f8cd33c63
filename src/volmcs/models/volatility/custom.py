"""Any `arch` volatility process or distribution, named in the config."""

from typing import Any, Self

from pydantic import ConfigDict, Field

from volmcs.errors import InputError
from volmcs.models.user_code import UserCode, find
from volmcs.settings import Settings


class Custom(Settings):
    """A volatility process or a distribution that is fitted through `arch`."""

    model_config = ConfigDict(validate_by_name=True)

    name: str = Field(min_length=1)
    """What the tables call it."""
    location: str = Field(alias="class")
    """A class of `arch.univariate` (`EWMAVariance`), of a module (`package.Class`), or of a file
    (`models.py:Class`)."""
    args: dict[str, Any] = Field(default={})
    """The keyword arguments of the class."""

    _pinned: UserCode | None = None

    def pinned(self) -> Self:
        """A copy that keeps the code as it is now, so that its hash stays that of what it runs."""
        copy = self.model_copy()
        copy._pinned = self._code()
        return copy

    def build(self) -> Any:
        try:
            return self._code().value(**self.args)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"Model {self.name!r}: {self.location} could not be built from {self.args} "
                f"({type(error).__name__}: {error}). Correct its `class` or `args`."
            ) from error

    def require_kind(self, base: type) -> None:
        if not isinstance(self.build(), base):
            raise InputError(
                f"Model {self.name!r}: {self.location} is not an arch {base.__name__}. Make it a "
                "subclass, or list it under the other of `volatility` and `distributions`."
            )

    def identity(self) -> tuple[str, str]:
        """A hash of its code, and its arguments in their order, which the class can see."""
        return self._code().source_hash, repr(self.args)

    def _code(self) -> UserCode:
        return self._pinned or find(self.location, f"Model {self.name!r}", "arch.univariate")
