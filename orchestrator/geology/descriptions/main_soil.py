"""The main soil of a description, or the reason why it is in doubt."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from orchestrator.geology.descriptions import vocabulary as words
from orchestrator.geology.descriptions.roles import Head, Roles, find_roles
from orchestrator.geology.descriptions.terms import Sentence, parse
from orchestrator.geology.descriptions.vocabulary import BEDROCK, UNKNOWN
from orchestrator.inputs.tables.headers import fold
from orchestrator.wording import listed

# A mixture of neighbours in grain size goes by the one that is named first.
_NEIGHBOURS = ({"gravel", "sand"}, {"sand", "silt"}, {"silt", "clay"})
_ORIGINS = ("fill", "topsoil", "till")  # say how a soil came there, whatever its grains
_CAPITALS = re.compile(r"\b[A-Z]{2}\b")
_SILTY_GRAVEL = "GM"  # in USCS, but "geen monster", no sample, in Dutch logs


@dataclass(frozen=True)
class Soil:
    """How a description was read. The material is None if it is in doubt, or means nothing."""

    material: str | None
    noun: str = ""  # that decided it, folded
    grains: str | None = None  # of a fill, topsoil or till that names them
    origin: str | None = None  # till, for "stiff CLAY (GLACIAL TILL)"
    candidates: tuple[str, ...] = ()  # between which it is in doubt; with "unknown", it may be anything
    is_mixed: bool = False  # other materials are named too

    @property
    def doubt(self) -> str:
        if self.material:
            return ""
        if UNKNOWN in self.candidates:
            return "names only lesser parts"
        if self.candidates:
            return f"may be {listed(self.candidates, 'or')}"
        return "names no main soil that Esker knows"


def read_soils(descriptions: Iterable[str]) -> dict[str, Soil]:
    """The descriptions of one file, whose other symbols show which system it follows."""
    soils = {description: read_soil(description) for description in descriptions}
    if _SILTY_GRAVEL in soils and any(soil.noun in words.USCS for soil in soils.values()):
        soils[_SILTY_GRAVEL] = Soil("gravel", _SILTY_GRAVEL)
    return soils


def read_soil(description: str) -> Soil:
    folded = fold(description)
    if folded in words.NOTATIONS:
        material = words.NOTATIONS[folded]
        return Soil(material, is_mixed=material != UNKNOWN and len(description.split()) + description.count("/") > 1)
    sentences, remarks = parse(description)
    soil = _from_sentences(sentences)
    if soil:
        soil = _with_doubts_about_rock(soil, sentences, remarks)
    else:
        soil = _without_main_soil(description, sentences, remarks)
    soil = _with_origin(soil, sentences[1:] + remarks)
    named = {term.material for sentence in sentences + remarks for term in sentence if term.material}
    has_swedish_till = any(term.word == "to" and fold(term.text) == "till" for each in sentences for term in each)
    return replace(soil, is_mixed=len(named) > 1 or has_swedish_till)


def _from_sentences(sentences: list[Sentence]) -> Soil | None:
    """The first sentence that has a main soil decides. Later ones tell of its parts."""
    after_unknown_name = False
    for index, sentence in enumerate(sentences):
        heads = find_roles(sentence).heads
        if heads and (heads[0].term.in_capitals or not after_unknown_name):
            soil = _from_heads(heads, {term.word for term in sentence})
            if soil.material in _ORIGINS and not soil.grains:
                return replace(soil, grains=_grains(sentences[index + 1 :]))
            return soil
        # "Strong grey TONALITE. Clay on joints" is not a clay.
        after_unknown_name |= not sentence[0].in_capitals and sentence[-1].in_capitals
    return None


def _grains(sentences: list[Sentence]) -> str | None:
    heads = next(filter(None, (find_roles(sentence).heads for sentence in sentences)), [])
    return _first_grains(heads)


def _first_grains(heads: list[Head]) -> str | None:
    return next((head.material for head in heads if head.material not in (*_ORIGINS, BEDROCK)), None)


def _from_heads(heads: list[Head], said: set[str]) -> Soil:
    first = heads[0]
    materials = tuple(dict.fromkeys(head.material for head in heads))
    if len(heads) == 1 and first.term.word in words.VAGUE_NOUNS:
        return Soil(None, first.term.word, candidates=words.VAGUE_NOUNS[first.term.word])
    if origin := _origin_among(heads):
        return Soil(origin.material, origin.term.word, grains=_first_grains(heads))
    if [head.term.word for head in heads] == ["clay", "shale"] and not heads[1].link:
        return Soil(BEDROCK, "shale")

    alternates = bool(said & (words.ALTERNATING | words.ABOVE))
    alike = _NEIGHBOURS[:1] if alternates else _NEIGHBOURS
    if len(materials) == 1 or set(materials) in alike:
        return Soil(first.material, first.term.word)
    return Soil(None, candidates=materials)


def _origin_among(heads: list[Head]) -> Head | None:
    """The noun that names the whole in "clay till", "sand and gravel fill" and "fill, sand and clay"."""
    first = heads[0]
    last = heads[-1]
    if first.term.word == "madeground":
        return first
    if len(heads) == 1 or any(head.material == BEDROCK and head.is_joined for head in heads):
        return None
    if first.material in _ORIGINS:
        is_label = not heads[1].is_joined or heads[1].link & {"-", "–"} or first.material == "fill"
        if is_label and not heads[1].link & words.ABOVE:
            return first
    is_apart = last.link & (words.JOINERS - {"-", "–"} | words.ABOVE | words.HEDGES)
    return last if last.material in _ORIGINS and not is_apart else None


def _with_doubts_about_rock(soil: Soil, sentences: list[Sentence], remarks: list[Sentence]) -> Soil:
    """Rock may have decayed to a soil, and a drill grinds rock to gravel."""
    first = [term.word for term in sentences[0]]
    terms = [term for sentence in sentences + remarks for term in sentence]
    if soil.material == BEDROCK and soil.noun in first:
        qualities = set(first[: first.index(soil.noun)])
        grains = next((term.material for term in terms if term.material not in (None, BEDROCK)), None)
        if qualities & words.DECAYED or (grains and "completely" in qualities):
            return Soil(None, candidates=(BEDROCK, grains or "gravel"))
    elif soil.material in ("gravel", "sand") and soil.noun in first:
        is_as_recovered = "recovered" in first[: first.index(soil.noun)]
        if is_as_recovered and any(term.material == BEDROCK for term in terms):
            return Soil(None, candidates=(soil.material, BEDROCK))
    return soil


def _without_main_soil(description: str, sentences: list[Sentence], remarks: list[Sentence]) -> Soil:
    if any(term.word in words.GAPS for sentence in sentences + remarks for term in sentence):
        return Soil(UNKNOWN)
    if symbols := [symbol for symbol in _CAPITALS.findall(description) if symbol in words.USCS]:
        return _from_uscs(symbols, description)
    roles = [find_roles(sentence) for sentence in sentences]
    if soil := _from_bodies(roles):
        return soil
    lesser = [term.material for each in roles for term in (*each.bodies, *each.lesser) if term.material]
    lesser += [head.material for each in roles for head in each.heads]
    if not lesser and (soil := _from_sentences(remarks)):
        return soil
    return Soil(None, candidates=(lesser[0], UNKNOWN) if lesser else ())


def _from_uscs(symbols: list[str], description: str) -> Soil:
    if description.strip() == _SILTY_GRAVEL:
        return Soil(None)
    materials = tuple(dict.fromkeys(words.USCS[symbol] for symbol in symbols))
    if len(materials) == 1 or set(materials) in _NEIGHBOURS:
        return Soil(materials[0], symbols[0])
    return Soil(None, candidates=materials)


def _from_bodies(roles: list[Roles]) -> Soil | None:
    """A "sand layer" is sand, if nothing else is named."""
    if len(roles) == 1 and len(roles[0].bodies) == 1 and not roles[0].lesser:
        (body,) = roles[0].bodies
        return Soil(body.material, body.word)
    return None


def _with_origin(soil: Soil, labels: list[Sentence]) -> Soil:
    """A label such as "(MADE GROUND)" or "[Glacial Till]" after the description, unless it is only possible."""
    if soil.material in (*_ORIGINS, UNKNOWN):
        return soil
    for label in labels:
        heads = find_roles(label).heads
        is_hedged = any(term.word in words.HEDGES or term.word == "?" for term in label)
        if is_hedged or len({head.material for head in heads}) != 1:
            continue
        head = heads[0]
        if head.material not in _ORIGINS or head.term.word in words.PAVING:
            continue
        grains = None if soil.material == BEDROCK else soil.material
        if head.material == "till" and grains and head.term.word not in words.NORDIC_NOUNS:
            return replace(soil, origin="till")
        return Soil(head.material, head.term.word, grains=grains)
    return soil
