"""What a reader asks of each column, and which of the user's columns answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from creditlab._reading.checks import listed
from creditlab._reading.headers import header_key


@dataclass(frozen=True)
class Field:
    """A column that a reader knows.

    Attributes
    ----------
    kind
        A label is text, an id is text that must be present, and a rate is a fraction.
    usual_limit
        The largest rate that is taken for a fraction without asking.
    aliases
        Other headers for the column, used when none has its own name.
    family
        Whether every header that contains the name is such a column too.
    """

    kind: Literal["id", "label", "number", "rate", "flag", "period"]
    required: bool = True
    usual_limit: float = 1.0
    aliases: tuple[str, ...] = ()
    family: bool = False


def field_for(name: str, fields: Mapping[str, Field]) -> Field | None:
    """Return the field of that name, or of whose family the name is."""
    families = (f for stem, f in fields.items() if f.family and stem in header_key(name))
    return fields.get(name) or next(families, None)


def our_names(
    headers: list[str], fields: Mapping[str, Field], columns: Mapping[str, str], partial: bool
) -> dict[str, str]:
    """Return the name that each header takes. A `partial` table may lack some of `columns`."""
    keys = {header: header_key(header) for header in headers}
    known = {header_key(name): name for name in fields}
    names: dict[str, str] = {}

    def claim(ours: str, spellings: tuple[str, ...], exact: bool = False) -> bool:
        wanted = {header_key(spelling) for spelling in spellings}
        rivals = [header for header in headers if keys[header] in wanted and header not in names]
        if exact:
            rivals = [header for header in rivals if header in spellings] or rivals
        if len(rivals) > 1 or (rivals and ours in names.values()):
            rivals = [header for header in names if names[header] == ours] + rivals
            raise ValueError(
                f"any of the columns {rivals} could be {ours}; "
                f"choose one, as in columns={{{rivals[0]!r}: {ours!r}}}"
            )
        names.update(dict.fromkeys(rivals, ours))
        return bool(rivals)

    for theirs, ours in columns.items():
        if not claim(known.get(header_key(ours), ours), (theirs,), exact=True) and not partial:
            raise ValueError(
                f"columns names {theirs!r}, which the table lacks; it has {listed(headers)}. "
                "The mapping runs from your names to ours"
            )
    for name in fields:
        if name not in names.values():
            claim(name, (name,))
    for name, field in fields.items():
        if name not in names.values():
            claim(name, field.aliases)
    taken = set(names.values())
    return {h: names.get(h) or (f"{h} (original)" if h in taken else h) for h in headers}
