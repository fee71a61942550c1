"""A description cut into sentences of terms: its words and marks, each noun with its material."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from orchestrator.geology.descriptions import vocabulary as words
from orchestrator.geology.descriptions.vocabulary import BEDROCK
from orchestrator.inputs.tables.headers import fold

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)(?:[)\]]|$)")
_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?|\.(?=\s*[A-ZÅÄÖØ])|[,;:&/+\-–?]")
_SHORT_FOR_WITH = re.compile(r"\b([wm])/", re.IGNORECASE)
_WITHOUT = re.compile(r"\bw/o\b", re.IGNORECASE)
_SHARED_ENDING = re.compile(r"\b\w+- (?:och|og|eller|till|til) ")  # "grus- och sandmorän"
_NO_SOIL = re.compile(r"\b(?:[ABC][ -]horizon|block (?=paving)|brick ?earth|rock ?(?:roller|bit))", re.IGNORECASE)
_SYMBOL = re.compile(
    r"""
    [a-z]*                                  # lesser soils
    (?: [FMC](?=Sa|Gr|Si)                   # fine, medium or coarse
      | Su(?=Le|Cl|Si)                      # sulphide soil
      | (?:Sa|Si|Gr|Le|Cl|St|Bl)(?=Mn|Ti)   # the kind of till
    )?
    (?P<main>[A-Z][a-z]{0,3}?)
    (?:sa|si|gr|le|cl)*                     # thin layers
    """,
    re.VERBOSE,
)
_SWEDISH = re.compile(r"[åäö]|\w{3}igt?\b")
_SENTENCE_ENDS = (".", ";", ":")
_PAIRS = {
    *words.GAPS,
    "madeup",
    "madeupground",
    "madeground",
    "topsoil",
    "boulderclay",
    "hardpan",
    "bedrock",
    "sandrock",
    "limerock",
}
_PAIRS |= {"sandstone", "limestone", "siltstone", "mudstone"}
_WORDS_REMEMBERED = 50_000


@dataclass(frozen=True)
class Term:
    text: str
    word: str  # folded; or the mark itself
    material: str | None = None  # of a noun

    @property
    def in_capitals(self) -> bool:
        return self.text.isupper()


Sentence = list[Term]


def parse(description: str) -> tuple[list[Sentence], list[Sentence]]:
    """The sentences outside brackets, and those within."""
    text = _WITHOUT.sub("without", description)
    text = _SHORT_FOR_WITH.sub(r"\1 ", text)
    text = _NO_SOIL.sub(" ", _SHARED_ENDING.sub("", text))
    remarks = [sentence for remark in _BRACKETS.findall(text) for sentence in _sentences(_terms(remark))]
    return _sentences(_terms(_BRACKETS.sub(" ", text))), remarks


def _terms(text: str) -> list[Term]:
    terms: list[Term] = []
    for token in _TOKEN.findall(text):
        term = _term(token)
        if terms and terms[-1].word + term.word in _PAIRS:
            term = _term(terms.pop().text + token)
        terms.append(term)
    return _with_swedish_till(_with_symbols(terms))


@lru_cache(_WORDS_REMEMBERED)
def _term(token: str) -> Term:
    word = fold(token) or token
    return Term(token, word, _material(word))


def _material(word: str) -> str | None:
    if word in words.NOUNS:
        return words.NOUNS[word]
    if word in words.VAGUE_NOUNS:
        return words.VAGUE_NOUNS[word][0]
    if word in words.NOT_COMPOUNDS:
        return None
    if word.endswith(("stone", "stones")):
        return BEDROCK
    ending = next((ending for ending in words.ENDINGS if word.endswith(ending)), None)
    if ending is None:
        return None
    return "till" if word.startswith(words.TILL_PREFIXES) else words.NOUNS[ending]


def _with_symbols(terms: list[Term]) -> list[Term]:
    """A symbol counts where a description starts with one. In prose, "B" and "St" are other things."""
    symbols = [None if term.material else _symbol(term.text) for term in terms]
    start = next((index for index, symbol in enumerate(symbols) if symbol), None)
    if start is None:
        return terms
    lead = terms[:start]
    if not all(len(term.word) <= 2 or term.word in words.HEDGES for term in lead):
        return terms
    first, *rest = terms[start:]
    is_label = bool(rest) and rest[0].word in (":", "/")
    is_short = len(first.text) <= 2
    starts_name = first.text == "St" and bool(rest) and rest[0].text.istitle() and not symbols[start + 1]  # "St Peter"
    names_soil = bool(rest) and rest[0].word.isalpha() and _first_noun_is_main(rest)  # "Gr sand" is grey
    if is_short and not is_label and (starts_name or names_soil):
        return terms
    return [replace(term, material=symbol) if symbol else term for term, symbol in zip(terms, symbols, strict=True)]


def _first_noun_is_main(terms: list[Term]) -> bool:
    for term in terms:
        if term.word in words.BEFORE_LESSER | words.AFTER_MAIN | words.JOINERS | {"till"}:
            return False
        if term.material:
            return True
    return False


def _symbol(token: str) -> str | None:
    if token in words.SYMBOLS:
        return words.SYMBOLS[token]
    code = _SYMBOL.fullmatch(token)
    if code is None:
        return None
    return words.SYMBOLS.get(token[code.start("main") :]) or words.SYMBOLS.get(code["main"])


def _with_swedish_till(terms: list[Term]) -> list[Term]:
    """In Swedish, "till" means "to"."""
    inner = [index for index, term in enumerate(terms[:-1]) if term.word == "till"]
    is_swedish = bool(inner) and any(map(_is_swedish, terms))
    for index in inner:
        after = terms[index + 1]
        follows_shared_noun = index > 0 and terms[index - 1].word in ("sand", "silt")  # the same in both languages
        leads_on = after.material or after.word[0].isdigit()
        if is_swedish or (follows_shared_noun and leads_on):
            terms[index] = Term(terms[index].text, "to")
    return terms


def _is_swedish(term: Term) -> bool:
    if term.word in words.SWEDISH_HINTS or term.word in words.NORDIC_NOUNS or _SWEDISH.search(term.text.lower()):
        return True
    is_compound_or_symbol = term.material is not None and term.word not in words.NOUNS
    return is_compound_or_symbol and not term.word.endswith(("stone", "stones", "clay", "hardpan", "marl"))


def _sentences(terms: list[Term]) -> list[Sentence]:
    sentences: list[Sentence] = [[]]
    for term in terms:
        current = sentences[-1]
        if term.word == "." and current and current[-1].word in words.ABBREVIATIONS:
            continue
        if term.word in _SENTENCE_ENDS:
            sentences.append([])
        else:
            current.append(term)
    return [sentence for sentence in sentences if sentence]
