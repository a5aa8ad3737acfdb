"""The teacher's commands: ``python -m exercises.kit --help``."""

import sys

__all__: list[str] = []

# jsonschema would spend two seconds of each student's run building a parser for web addresses,
# which no notebook needs. It does without when the import fails.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
