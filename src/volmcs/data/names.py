"""Matching names as people type them."""

import re
import unicodedata
from collections.abc import Iterable


def tidy(text: str) -> str:
    """Text with composed accents and single spaces, less the apostrophe that guards a formula."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return text[1:] if re.match(r"'+[=+\-@]", text) else text


def fold(name: str) -> str:
    """What is left of a name without case, spaces, hyphens, underscores and Stooq's brackets."""
    return re.sub(r"[\s_\-<>*]", "", unicodedata.normalize("NFKC", name).casefold())


def match(name: str, choices: Iterable[str]) -> str | None:
    """The choice that is `name`, or else the only one that folds to the same."""
    options, folded = list(choices), fold(name)
    if name in options:
        return name
    alike = [option for option in options if fold(option) == folded]
    return alike[0] if len(alike) == 1 else None


def first_match(names: Iterable[str], choices: Iterable[str]) -> str | None:
    """The choice that matches the earliest of `names`."""
    folded = {fold(choice): choice for choice in reversed(list(choices))}
    return next((folded[fold(name)] for name in names if fold(name) in folded), None)
