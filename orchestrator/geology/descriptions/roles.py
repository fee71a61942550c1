"""Which nouns of a sentence name the soil itself, and which only a lesser part of it or something absent."""

from dataclasses import dataclass, field

from orchestrator.geology.descriptions import vocabulary as words
from orchestrator.geology.descriptions.terms import Sentence, Term
from orchestrator.geology.descriptions.vocabulary import BEDROCK

_REACH_OF_NEGATION = 3  # words after a noun, as in "bedrock was not reached"
_QUALIFIED = ("sand", "gravel", "till", "fill")  # by a rock before it: "limestone gravel"


@dataclass(frozen=True)
class Head:
    """A noun that may be the main soil. `link` has the words and marks since the one before it."""

    term: Term
    material: str
    link: frozenset[str]

    @property
    def is_joined(self) -> bool:
        """To the noun before, as its equal."""
        return bool(self.link & (words.JOINERS | words.ABOVE | words.ALTERNATING))


@dataclass
class Roles:
    heads: list[Head] = field(default_factory=list)
    lesser: list[Term] = field(default_factory=list)
    bodies: list[Term] = field(default_factory=list)  # as in "clay layer", which may be all that is said


def find_roles(sentence: Sentence) -> Roles:
    roles = Roles()
    has_lower_case = any(term.text.islower() for term in sentence)
    link: set[str] = set()
    negated = False
    in_aside = False  # before the main soil, and ended by a comma
    past_main = False
    for index, term in enumerate(sentence):
        following = sentence[index + 1 : index + 1 + _REACH_OF_NEGATION]
        if term.material is None:
            if term.word == ",":
                negated = False
                in_aside = in_aside and _lists_rocks(roles)
            elif _negates(term, following):
                negated = True
            elif _starts_aside(term, link, after_head=bool(roles.heads)):
                in_aside = True
                past_main = bool(roles.heads)
            elif term.word in words.VERBS and roles.lesser:
                past_main = True
            link.add(term.word)
            continue

        head = Head(term, term.material, frozenset(link))
        link = set()
        stands_out = has_lower_case and term.in_capitals
        if negated or _is_absent(following):
            continue
        next_word = _next_word(following)
        if past_main or (in_aside and not stands_out) or next_word in words.VERBS or next_word in words.PIECES:
            roles.lesser.append(term)
        elif next_word in words.AFTER_LESSER and not stands_out and not (roles.heads and head.is_joined):
            roles.bodies.append(term)
        else:
            roles.heads.append(head)
            in_aside = False
    roles.heads = _outstanding(_without_qualifiers(roles.heads), has_lower_case)
    return roles


def _lists_rocks(roles: Roles) -> bool:
    """A comma does not end "with fragments of sandstone, siltstone and shale"."""
    return bool(roles.lesser) and roles.lesser[-1].material == BEDROCK


def _next_word(following: list[Term]) -> str:
    return next((term.word for term in following if term.word != "-"), "")


def _negates(term: Term, following: list[Term]) -> bool:
    return term.word in words.NEGATIONS and _next_word(following) not in words.NEGATED_QUALITIES


def _is_absent(following: list[Term]) -> bool:
    said = [term.word for term in following if term.word not in words.VERBS]
    if said and said[0] in words.NEGATIONS:
        return len(said) == 1 or said[1] in words.FOUND
    return _next_word(following) in ("free", "absent", "saknas")


def _starts_aside(term: Term, link: set[str], after_head: bool) -> bool:
    if link & words.ALTERNATING:
        return False  # "sand interbedded with clay" names two equals
    if term.word in ("med", "m"):
        return after_head  # before a soil they are short for medium
    if term.word == "of" and link & words.PIECES:
        return True
    return term.word in words.BEFORE_LESSER or (after_head and term.word in words.AFTER_MAIN)


def _without_qualifiers(heads: list[Head]) -> list[Head]:
    """Rock only says what the grains are made of in "flint and chalk gravel" and in "gravel, granite"."""
    kept: list[Head] = []
    for head in heads:
        after_rocks = bool(kept) and all(before.material == BEDROCK for before in kept)
        after_soil = bool(kept) and kept[0].material != BEDROCK
        is_rock = head.material == BEDROCK and head.term.word not in words.ANY_ROCK
        is_equal = head.is_joined or bool(head.link & words.HEDGES)
        if after_rocks and not head.link and head.material in _QUALIFIED:
            kept = [head]
        elif after_soil and (head.term.word in words.PAVING or (is_rock and "," in head.link and not is_equal)):
            continue
        else:
            kept.append(head)
    return kept


def _outstanding(heads: list[Head], has_lower_case: bool) -> list[Head]:
    """BS 5930 and ASTM logs write the main soil in capitals."""
    capitals = [head for head in heads if head.term.in_capitals and len(head.term.text) > 1]
    if not (has_lower_case and capitals):
        return heads
    return [head for head in heads if head in capitals or head.link & words.ALTERNATING]
