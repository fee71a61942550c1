"""A warning says what is wrong, and then what the modeller can do. The client needs only the first."""

import re

_VERBS = (
    "add|ask|calibrate|check|choose|correct|describe|fix|give|leave|look|lower|move|name|raise|remove|reverse|run|see"
    "|set|split|state|try|use|write"
)
_CONDITION = r"(?i:to|if|unless|until|where|with)\b[^,]*, "
# Within a sentence, or before another capital, a capital verb is part of a name such as Lower Field.
_ORDER = re.compile(rf"(?:{_CONDITION})?(?:or )?(?:{_VERBS})[ ,]")
_OPENING_ORDER = re.compile(rf"(?:{_VERBS.title()}),? (?![A-Z])")
_SITE_FILE = re.compile(
    r"`|(?<!\S)--[a-z]|\[\[?[a-z]+\]|\b[a-z_]+ = "
    r"|\b(?:grid|flow|time|capture|transport|calibration|uncertainty|existing|domain|regimes)\.(?!csv|tif)[a-z_]{3,}"
)
_CLAUSE_ENDS = re.compile(r"((?<=[.!?]) (?=[A-Z\[`\"]|[a-z]+\.[a-z])|[:;] )")


def for_the_reader(text: str) -> str:
    """Without the clauses that give an order or speak of the site file. The first clause always stays."""
    first, *rest = _CLAUSE_ENDS.split(text)
    kept = first
    is_advice = False
    for joint, clause in zip(rest[::2], rest[1::2], strict=True):
        starts_sentence = joint == " "
        is_order = _ORDER.match(clause) or (starts_sentence and _OPENING_ORDER.match(clause))
        is_advice = (is_advice and not starts_sentence) or bool(is_order or _SITE_FILE.search(clause))
        if not is_advice:
            kept = (_ended(kept) if starts_sentence else kept) + joint + clause
    return _ended(kept)


def _ended(text: str) -> str:
    return text if text.endswith((".", "!", "?")) else f"{text}."
