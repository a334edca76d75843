"""Declarations are stored as the lines that the user wrote, so a later version reads them with its own parser."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from hamilcar_nb.notation.errors import HamilcarError, Source
from hamilcar_nb.notation.tokens.lexer import DECLARATIONS, MACRO, split_statements
from hamilcar_nb.notation.tree.ledger import Entry


def as_text(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """A record for each run of entries from one text. Its other lines are left blank, to keep the numbering."""
    runs: list[list[Entry]] = []
    for entry in entries:
        if runs and _follows(entry, runs[-1][-1]):
            runs[-1].append(entry)
        else:
            runs.append([entry])
    return [_record(run) for run in runs]


def entries_of(records: Iterable[dict[str, Any]]) -> list[Entry]:
    entries = []
    for record in records:
        statements = split_statements(Source("\n".join(record["lines"]), str(record["name"])))
        if len(statements) != len(record["batches"]) or any(
            s.keyword not in (*DECLARATIONS, MACRO) for s in statements
        ):
            raise HamilcarError(f"the declarations of {record['name']} no longer divide into the same statements")
        cell = _hashable(record["cell"])
        entries += [Entry(said, cell, int(batch)) for said, batch in zip(statements, record["batches"], strict=True)]
    return entries


def _follows(entry: Entry, last: Entry) -> bool:
    here, before = entry.statement.place, last.statement.place
    return here.source is before.source and here.offset > before.offset and entry.cell == last.cell


def _record(run: Sequence[Entry]) -> dict[str, Any]:
    source = run[0].statement.place.source
    text, pieces, done = source.text + "\n", [], 0
    for entry in run:
        statement = entry.statement
        start = max(done, text.rfind("\n", 0, statement.place.offset) + 1)
        end = text.index("\n", max([statement.place.offset, *(token.place.offset for token in statement.tokens)]))
        pieces += ["\n" * text.count("\n", done, start), text[start:end]]
        done = end
    lines = "".join(pieces).split("\n")
    return {"name": source.name, "cell": _plain(run[0].cell), "batches": [entry.batch for entry in run], "lines": lines}


def _plain(cell: Hashable) -> Any:
    if isinstance(cell, tuple):
        return [_plain(part) for part in cell]
    return cell if cell is None or isinstance(cell, str | int) else repr(cell)


def _hashable(cell: Any) -> Hashable:
    if isinstance(cell, list):
        return tuple(map(_hashable, cell))
    return cell if cell is None or isinstance(cell, str | int) else repr(cell)
