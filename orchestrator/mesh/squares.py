"""The squares of a quadtree, as whole numbers. Nothing here knows of metres."""

from dataclasses import dataclass

import numpy as np

_AROUND = np.array([(across, up) for across in (-1, 0, 1) for up in (-1, 0, 1)])
_QUARTERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])  # in Z-order
_BITS = 31  # of a column or a row
# Each step moves half of the bits of a number away from the other half.
_SPREADING = (
    (16, 0x0000FFFF0000FFFF),
    (8, 0x00FF00FF00FF00FF),
    (4, 0x0F0F0F0F0F0F0F0F),
    (2, 0x3333333333333333),
    (1, 0x5555555555555555),
)


@dataclass(frozen=True, eq=False)
class Squares:
    """One of level n is a square of level 0, halved n times. Columns and rows count such squares from the origin."""

    levels: np.ndarray
    columns: np.ndarray
    rows: np.ndarray

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, keep: np.ndarray) -> "Squares":
        return Squares(self.levels[keep], self.columns[keep], self.rows[keep])

    @classmethod
    def joined(cls, *parts: "Squares") -> "Squares":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})

    def corners(self, level: int) -> tuple[np.ndarray, np.ndarray]:
        """The column and row of each lower left corner, counted at this deeper level."""
        return self.columns << (level - self.levels), self.rows << (level - self.levels)

    def codes(self, level: int) -> np.ndarray:
        return z_order(*self.corners(level))

    def split(self, chosen: np.ndarray) -> tuple["Squares", np.ndarray]:
        """With four quarters in the place of each chosen square, and the index here of each new one's parent."""
        counts = np.where(chosen, len(_QUARTERS), 1)
        parents = np.repeat(np.arange(len(self)), counts)
        quarter = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        deeper = chosen[parents].astype(np.int64)
        across, up = _QUARTERS[quarter].T
        columns = (self.columns[parents] << deeper) + across
        rows = (self.rows[parents] << deeper) + up
        return Squares(self.levels[parents] + deeper, columns, rows), parents


def z_order(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Morton's code, in which the squares within any larger one are numbered without a gap."""
    return _spread(columns) | (_spread(rows) << 1)


def _spread(numbers: np.ndarray) -> np.ndarray:
    for shift, mask in _SPREADING:
        numbers = (numbers | (numbers << shift)) & mask
    return numbers


def balanced(roots: Squares, wanted: Squares) -> Squares:
    """The roots, split until each wanted square exists and no square touches one of less than half its size.

    They come in Z-order.
    """
    depth = int(max(wanted.levels.max(initial=0), roots.levels.max()))
    to_split = _squares_to_split(wanted, depth)
    squares = roots[np.argsort(roots.codes(depth))]
    for level in range(depth):
        chosen = squares.levels == level
        chosen[chosen] = np.isin(_keys(squares.columns[chosen], squares.rows[chosen]), to_split[level])
        squares, _ = squares.split(chosen)
    return squares


def _squares_to_split(wanted: Squares, depth: int) -> dict[int, np.ndarray]:
    """Their keys, by level. Those around a square that is split must exist too."""
    to_split = {depth: np.zeros(0, np.int64)}
    for level in range(depth, 0, -1):
        columns, rows = np.divmod(to_split[level], 2**_BITS)
        own = wanted[wanted.levels == level]
        columns = np.r_[own.columns, (columns[:, None] + _AROUND[:, 0]).ravel()]
        rows = np.r_[own.rows, (rows[:, None] + _AROUND[:, 1]).ravel()]
        real = (columns >= 0) & (rows >= 0)
        to_split[level - 1] = np.unique(_keys(columns[real] // 2, rows[real] // 2))
    return to_split


def _keys(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return columns * 2**_BITS + rows
