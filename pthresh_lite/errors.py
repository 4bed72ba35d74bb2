"""The package's error and warning, and the checks on arguments that raise them."""

import inspect
import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

Seed = int | np.random.Generator | None

MOST_DRAWS = 1_000_000
MOST_CELLS = 25_000_000  # in a file, and in a panel


class PanelError(ValueError):
    """The data or the specification cannot be used. The message says why and what to do."""


class CenturyError(PanelError):
    """Two-digit years that could lie in either century."""


class PanelWarning(UserWarning):
    """Something was dropped or is doubtful. The message says what."""


def warn(message: str) -> None:
    """Issue a `PanelWarning` that points at the caller's own line."""
    frame, level, package = inspect.currentframe(), 1, Path(__file__).parent
    while frame is not None and package in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PanelWarning, stacklevel=level)


def listing(labels: Iterable[object], most: int = 6) -> str:
    """The first few labels, for a message."""
    names = [repr(str(label)) if isinstance(label, str) else str(label) for label in labels]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def naming(units: Iterable[object], most: int = 6) -> str:
    """Units for a message. Bare numbers would be read as counts or as periods."""
    labels = list(units)
    return f"unit{'s' * (len(labels) != 1)} {listing(labels, most)}"


def as_list(values: object) -> list[Any]:
    """One value, or several, as a list. A text is one value."""
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise PanelError(f"{name}={value!r} is not known. Use one of {listing(choices)}.")


def check_count(name: str, value: object, least: int, most: float = np.inf) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not least <= int(value) <= most:  # type: ignore[call-overload]
        limits = f"of at least {least}" if most == np.inf else f"from {least} to {most:,}"
        raise PanelError(f"{name} must be a whole number {limits}, not {value!r}.")


def is_number(value: object) -> bool:
    return (
        isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))
    )


def check_alpha(alpha: float) -> None:
    if not is_number(alpha) or not 0 < alpha < 1:
        raise PanelError(
            f"alpha must lie strictly between 0 and 1, not {alpha!r}. For 95% use alpha=0.05."
        )


def check_size(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise PanelError(
            f"{name} holds {size:,} {what} or more, above the limit of {limit:,}. Save only the "
            "rows and columns that you need, or read it with pandas."
        )


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise PanelError(
            f"rng must be a non-negative whole number, a numpy Generator or None, not {rng!r}."
        ) from error
