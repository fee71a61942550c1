"""The best header for each column that a reader wants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from orchestrator.inputs.tables.headers import Column, Reading, fold, names_for, names_in, readings, with_unit
from orchestrator.inputs.tables.references import Reference

# The ranks of a header that the user has mapped to a column. Those of a column's own names start from 0.
_MAPPED_EXACTLY = -2
_MAPPED_LOOSELY = -1
_DEPTH_COLUMNS = ("from", "to", "depth")  # any other would rather have a level, where a file has both
_DATUMS = list(Reference)  # the easiest to turn into a level first


@dataclass(frozen=True)
class Match:
    position: int
    reading: Reading
    rivals: tuple[int, ...] = ()  # other headers that fit just as well
    others: tuple[int, ...] = ()  # and those that fit less well

    @property
    def unit(self) -> str:
        return self.reading.unit


class _Offer(NamedTuple):
    """A header that could be a column. Offers sort with the best first."""

    rank: tuple[int, int]  # of the name, and of the datum
    column: str
    position: int
    reading: Reading


def match_headers(headers: Sequence[str], columns: Sequence[Column], mapping: Mapping[str, str]) -> dict[str, Match]:
    """The best header for each column that has one. A header serves one column only."""
    offers: list[_Offer] = []
    for column in columns:
        if wanted := mapping.get(column.name):
            offers += _offers_by_mapping(column, wanted, headers)
        else:
            offers += _offers_by_name(column, headers)

    matches: dict[str, Match] = {}
    taken: set[int] = set()
    for best in sorted(offers):
        if best.column in matches or best.position in taken:
            continue
        taken.add(best.position)
        rest = [offer for offer in offers if offer.column == best.column and offer.position not in taken]
        rivals = tuple(offer.position for offer in rest if offer.rank == best.rank)
        others = tuple(offer.position for offer in rest)
        matches[best.column] = Match(best.position, best.reading, rivals, others)
    return matches


def _offers_by_mapping(column: Column, wanted: str, headers: Sequence[str]) -> Iterator[_Offer]:
    folded = fold(wanted)
    for position, header in enumerate(headers):
        if folded == fold(header) or folded in names_in(header):
            rank = _MAPPED_EXACTLY if header == wanted else _MAPPED_LOOSELY
            yield _offer(rank, column, position, with_unit(header))


def _offers_by_name(column: Column, headers: Sequence[str]) -> Iterator[_Offer]:
    names = names_for(column)
    has_own_name = column.name in headers
    for position, header in enumerate(headers):
        # A table from a GIS may keep its old X and Y beside the projected x and y.
        if has_own_name and header != column.name and header.lower() == column.name:
            continue
        for reading in readings(header):
            if reading.name in names:
                yield _offer(names.index(reading.name), column, position, reading)
                break


def _offer(name_rank: int, column: Column, position: int, reading: Reading) -> _Offer:
    datum_rank = _DATUMS.index(reading.reference) if reading.reference else 0
    if column.name in _DEPTH_COLUMNS:
        datum_rank = int(reading.reference is Reference.SEA)
    return _Offer((name_rank, datum_rank), column.name, position, reading)
