"""The size and shape of the zone from which water reaches a well within a given time."""

import numpy as np
from scipy import optimize, special

_STILL = 1e-12  # of the scaled time, below which the zone is a circle


def zone_area(rate: float, time: float, porosity: float, thickness: float, recharge: float = 0.0) -> float:
    """The area (m²) of a travel-time zone: A = Qt/(nb), or A = (Q/N) [1 - exp(-Nt/(nb))] with recharge N.

    It follows from the water balance of the zone, whatever its shape, for a well through the whole of an even
    aquifer (Haitjema, 1995).

    Args:
        rate: Q in m³/d.
        time: t in days.
        porosity: n, the effective one.
        thickness: b in m.
        recharge: N in m/d.
    """
    _require_positive(rate=rate, time=time, porosity=porosity, thickness=thickness)
    turnover = time / (porosity * thickness)
    return float(rate * turnover * special.exprel(-recharge * turnover))


def zone_reach(rate: float, time: float, porosity: float, thickness: float, ambient_flow: float) -> tuple[float, float]:
    """How far (m) a travel-time zone reaches upstream and downstream in uniform flow (Bear and Jacobs, 1965).

    The two roots of T = X - ln(1 + X), where X = 2πqx/Q and T = 2πq²t/(nbQ).

    Args:
        rate: Q in m³/d.
        time: t in days.
        porosity: n, the effective one.
        thickness: b in m.
        ambient_flow: q in m²/d: transmissivity times gradient.
    """
    radius = float(np.sqrt(zone_area(rate, time, porosity, thickness) / np.pi))
    stagnation = rate / (2 * np.pi * abs(ambient_flow)) if ambient_flow else np.inf
    scaled_time = (radius / stagnation) ** 2 / 2
    if scaled_time < _STILL:
        return radius, radius

    def misfit(log_distance: float) -> float:  # in ln(1 + X), which keeps its precision near the stagnation point
        return float(np.expm1(log_distance) - log_distance - scaled_time)

    def reach(beyond_root: float) -> float:
        log_distance = optimize.brentq(misfit, 0, beyond_root)
        return float(abs(np.expm1(log_distance)) * stagnation)

    upstream = reach(np.log(2 * scaled_time + 4))
    downstream = reach(-scaled_time - 2)
    return upstream, downstream


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise ValueError(f"{name} must be above zero, not {value}")
