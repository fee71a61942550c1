"""A number that knows its unit. It loads nothing, since a model that holds one may be opened in a forward run."""

import numbers
import operator
import re
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orchestrator.site.bounds import Bounds

_UFUNCS = {"multiply": operator.mul, "divide": operator.truediv}


class Quantity(float):
    """A number in metres, days and grams that remembers how it was written, and its bounds if it has any.

    A multiple, a sum or a product of quantities is one again, without bounds, and so can be given to a site.
    """

    written: Any
    unit: str = ""  # as written
    scale: float = 1.0  # from the written unit to Esker's
    own_unit: str = ""  # Esker's
    bounds: "Bounds | None" = None
    low: float | None = None
    high: float | None = None

    @property
    def plain(self) -> object:
        """As it was written, without its bounds."""
        return self.written["value"] if isinstance(self.written, dict) else self.written

    def _like(self, value: float) -> "Quantity":
        return _quantity(value, self.unit, self.scale, self.own_unit)

    def _product(self, other: Any, operation: Callable[[float, float], float], power: int) -> Any:
        if self.own_unit and hasattr(other, "attrs"):
            return _relabelled(operation(float(self), other), self.own_unit)
        if not isinstance(other, numbers.Real):
            return NotImplemented
        value = operation(float(self), float(other))
        if not isinstance(other, Quantity) or not other.own_unit:
            return self._like(value)
        unit = _combined(self.own_unit, other.own_unit, power)
        return _quantity(value, unit, 1.0, unit)

    def _sum(self, other: object, operation: Callable[[float, float], float]) -> Any:
        """A bare number is in metres or has no dimension, as in a site. Any other sum has lost its unit."""
        if not isinstance(other, numbers.Real):
            return NotImplemented
        value = operation(float(self), float(other))
        if isinstance(other, Quantity):
            return self._like(value) if _powers(other.own_unit) == _powers(self.own_unit) else value
        return self._like(value) if self.own_unit in ("", "m") or other == 0 else value

    def __mul__(self, other: object) -> Any:
        return self._product(other, operator.mul, 1)

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Any:
        return self._product(other, operator.truediv, -1)

    def __rtruediv__(self, other: object) -> Any:
        return _quantity(other, "", 1.0, "") / self if isinstance(other, numbers.Real) else NotImplemented

    def __add__(self, other: object) -> Any:
        return self._sum(other, operator.add)

    __radd__ = __add__

    def __sub__(self, other: object) -> Any:
        return self._sum(other, operator.sub)

    def __rsub__(self, other: object) -> Any:
        return self._sum(other, lambda own, others: others - own)

    def __neg__(self) -> "Quantity":
        return self._like(-float(self))

    def __abs__(self) -> "Quantity":
        return self._like(abs(float(self)))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """A NumPy number times a quantity is one too. To all else in NumPy it is a plain number."""
        result = getattr(ufunc, method)(
            *(float(each) if isinstance(each, Quantity) else each for each in inputs), **options
        )
        if ufunc.__name__ in _UFUNCS and isinstance(result, float) and method == "__call__" and all(inputs):
            first, second = (each if isinstance(each, Quantity) else float(each) for each in inputs)
            return _UFUNCS[ufunc.__name__](first, second)
        return result

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """For a notebook. `repr` stays that of a number, which is how engine files are written."""
        own = f"{float(self):g} {self.own_unit}".rstrip()
        printer.text(own if self.scale == 1 else f"{own} ({self.plain})")


def _quantity(value: Any, unit: str, scale: float, own_unit: str) -> Quantity:
    quantity = Quantity(value)
    in_its_unit = float(value) / scale
    quantity.written = f"{in_its_unit:.15g} {unit}" if unit else in_its_unit
    quantity.unit = unit
    quantity.scale = scale
    quantity.own_unit = own_unit
    return quantity


def _relabelled(product: Any, unit: str) -> Any:
    """A DataArray or a Series keeps its label through arithmetic, where it no longer holds."""
    from orchestrator.inputs.quantities import converts, is_unit

    labels = [str(product.attrs.pop(key, "")) for key in ("units", "unit")]
    if in_name := re.search(r"\s*[(\[]([^()\[\]]+)[)\]]\s*$", str(getattr(product, "name", ""))):
        labels.append(in_name[1])
        product.name = str(product.name).removesuffix(in_name[0])
    if not any(is_unit(label) and not converts(label, "") for label in labels):
        product.attrs["units"] = unit
    return product


def _powers(unit: str) -> dict[str, int]:
    """Of one of Esker's own units, such as "g/m2/d"."""
    powers: Counter[str] = Counter()
    for slash, name, power in re.findall(r"(/?)([mdg])(\d*)", unit):
        powers[name] += int(power or 1) * (-1 if slash else 1)
    return {name: power for name, power in powers.items() if power}


def _combined(first: str, second: str, power: int) -> str:
    powers = Counter(_powers(first))
    powers.update({name: power * own for name, own in _powers(second).items()})
    spelled = {name: name + (str(abs(own)) if abs(own) > 1 else "") for name, own in powers.items()}
    above = "*".join(spelled[name] for name in powers if powers[name] > 0)
    below = "".join(f"/{spelled[name]}" for name in powers if powers[name] < 0)
    return (above or "1") + below if below else above
