"""A result that was read from a file, or a part of one. It is of its own class, and shows what it showed when saved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from hamilcar_nb.api.storage.writing import Loader, dumps
from hamilcar_nb.printing.document import Document

_ASKED_BY_OTHERS = ("__", "_ipython", "_repr", "_pytest")


@dataclass
class Saved:
    """What a file says of one object."""

    attributes: Mapping[str, Callable[[], Any]]
    """Each is read when it is first used, since a formula needs its theory to be declared again."""
    omitted: frozenset[str]
    again: Callable[[], Any]
    """The same object, computed afresh."""
    documents: Callable[[], list[Document]] | None = None
    """The whole one, and then the one that is shown if that differs."""
    json: dict[str, Any] = field(default_factory=dict)
    succeeded: bool = True


class Stored:
    """What the file does not hold is computed again when it is asked for."""

    _saved: Saved

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        saved = own.get("_saved")
        if saved is None or not (name in saved.attributes or name in saved.omitted):
            return object.__getattribute__(self, name)
        if name not in own:
            own[name] = saved.attributes[name]() if name in saved.attributes else getattr(saved.again(), name)
        return own[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and not name.startswith(_ASKED_BY_OTHERS) and name != "_saved":
            return getattr(self._saved.again(), name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)

    def __dir__(self) -> list[str]:
        return sorted({*object.__dir__(self), *self._saved.attributes, *self._saved.omitted})

    def __reduce__(self) -> tuple[Any, ...]:
        return Loader(), (dumps(self), 1)

    def _attributes(self) -> dict[str, Any]:
        """For saving it again, with nothing computed."""
        known = {name: getattr(self, name) for name in self._saved.attributes}
        return dict.fromkeys(sorted(self._saved.omitted), NotImplemented) | known | vars(self)


class StoredReport(Stored):
    def document(self) -> Document:
        assert self._saved.documents is not None
        return self._saved.documents()[0]

    def shown(self) -> Document:
        assert self._saved.documents is not None
        return self._saved.documents()[-1]

    def __str__(self) -> str:
        return str(self.document())

    @property
    def succeeded(self) -> bool:
        return self._saved.succeeded

    def _json(self) -> dict[str, Any]:
        return dict(self._saved.json)


def stored(kind: type, saved: Saved) -> Any:
    """An object of a subclass of `kind`. No code of that class runs to make it."""
    made: Any = object.__new__(_subclass(kind, saved.documents is not None))
    vars(made)["_saved"] = saved
    return made


@cache
def _subclass(kind: type, shows: bool) -> type:
    names = {"__module__": kind.__module__, "__doc__": kind.__doc__}
    return type(kind.__name__, (StoredReport if shows else Stored, kind), names)
