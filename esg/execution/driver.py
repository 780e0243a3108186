"""The driver: the user's object that performs a model's events on the application.

For an event `play`, a driver has

- `play()`, which performs it. Failing that, `perform("play")` is called. The method signals that
  the application declined the event by raising `Refused`, by raising one of the exception types
  in the driver's attribute `refusals`, or by returning False. Any other exception is a crash.
- optionally `check_play()`, and `check("play")`, which follows every event. A check fails by
  raising or by returning False.

A check that the model names for a node must exist too, and runs first.
"""

import keyword
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import MappingProxyType

from esg.errors import DriverError
from esg.model import Model

Action = Callable[[], object]


class Refused(Exception):
    """Raised by a driver when the application declines an event. Give the reason if known."""


@lru_cache(maxsize=16)
def method_names(model: Model) -> Mapping[str, str]:
    """The driver's method for each event and each named check of a model.

    A name that Python allows is kept. "Select track" becomes `select_track`, "import" becomes
    `import_`, and names that would then clash are numbered.
    """
    names = sorted({*model.events.values(), *model.checks.values()})
    methods = {name: name for name in names if _identifier(name) == name}
    taken = set(methods)
    for name in names:
        if name not in methods:
            method = stem = _identifier(name)
            number = 1
            while method in taken:
                number += 1
                method = f"{stem}_{number}"
            methods[name] = method
            taken.add(method)
    return MappingProxyType(methods)


def _identifier(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)  # as Python does with its source
    if not name.isidentifier() or name.startswith("__"):
        letters = "".join(c if f"_{c}".isidentifier() else "_" for c in name.lower())
        name = re.sub("_+", "_", letters).strip("_")
    if not name.isidentifier():
        name = f"event_{name}".rstrip("_")
    return f"{name}_" if keyword.iskeyword(name) else name


class BoundDriver:
    """A driver that has been found to offer all that a model needs."""

    def __init__(self, model: Model, driver: object) -> None:
        if isinstance(driver, type):
            raise DriverError(f"the driver must be an object: write {driver.__name__}(...)")
        self._model, self._driver = model, driver
        self._methods = method_names(model)
        self._taken = set(self._methods.values())
        self._perform = self._hook("perform")
        needed = {*model.checks.values(), *(() if self._perform else model.events.values())}
        missing = sorted(self._methods[name] for name in needed if not self._method(name))
        if missing:
            more = f" and {len(missing) - 10} more" if len(missing) > 10 else ""
            raise DriverError(
                f"the driver {type(driver).__name__} does not fit model {model.name!r}: "
                f"it has no method {', '.join(missing[:10])}{more}"
            )
        self.refusals: tuple[type[BaseException], ...] = (Refused, *self._declared_refusals())

    def action(self, event: str) -> Action:
        """What performs the event."""
        method = self._method(event)
        if method is None:
            assert self._perform is not None
            return partial(self._perform, event)
        return method

    def checks(self, node: str) -> list[tuple[str, Action]]:
        """What checks the state after a node, each with its name."""
        event, named = self._model.events[node], self._model.checks.get(node)
        own, general = f"check_{self._methods[event]}", self._hook("check")
        found = [
            (self._methods[named], self._method(named)) if named else ("", None),
            (own, self._hook(own)),
            ("check", general and partial(general, event)),
        ]
        return [(name, check) for name, check in found if check is not None]

    def _method(self, name: str) -> Action | None:
        method = getattr(self._driver, self._methods[name], None)
        return method if callable(method) else None

    def _hook(self, name: str) -> Callable[..., object] | None:
        """An optional method, unless the model has taken its name, as the event check_out may."""
        method = None if name in self._taken else getattr(self._driver, name, None)
        return method if callable(method) else None

    def _declared_refusals(self) -> tuple[type[BaseException], ...]:
        declared = () if "refusals" in self._taken else getattr(self._driver, "refusals", ())
        types = tuple(declared) if isinstance(declared, tuple | list | set) else (declared,)
        if not all(isinstance(t, type) and issubclass(t, BaseException) for t in types):
            raise DriverError(f"the driver's refusals must be exception types, not {declared!r}")
        return types
