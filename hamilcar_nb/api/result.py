"""What the results of all statements share."""

from __future__ import annotations

from typing import Any, ClassVar

from hamilcar_nb.api.presentation import Displayable
from hamilcar_nb.notation.meaning.scope import Scope
from hamilcar_nb.notation.tokens.alphabet import Naming


class Result(Displayable):
    """The outcome of a statement. It keeps the names that were in force when it was made."""

    statement: ClassVar[str]
    line: int | None = None
    seconds: float = 0.0

    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @property
    def naming(self) -> Naming:
        return self.scope.naming

    @property
    def succeeded(self) -> bool:
        """False for a failed check, an algebra that was not found, and whatever is undecided."""
        return True

    def to_json(self) -> dict[str, Any]:
        """The object that `hamilcar run --json` prints."""
        return {"statement": self.statement, "line": self.line, **self._json(), "seconds": round(self.seconds, 6)}

    def _json(self) -> dict[str, Any]:
        return {}
