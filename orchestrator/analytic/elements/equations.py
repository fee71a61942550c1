"""The strengths at which the elements meet every line's condition.

Each segment has one equation: outflow = conductance × (head in its middle - level). A line sink's outflow is its
strength. The rim's is what crosses it, summed exactly over the segment, so that a no-flow part loses no water.

The rim is also a string of doublets, which cancel the wells and the lines outside it. By Green's identity its
strengths are then the real flow across it and along it. Line sinks alone would carry the flow around the outside as
well, which has no bound at a corner and spoils the paths there.

The last equation sets the constant: the head at a reference point, or else that the elements together take what the
recharge within the rim brings.
"""

from dataclasses import replace

import numpy as np

from orchestrator.analytic.elements.field import Field, Lines

_ASIDE = 1e-6  # of a segment's length: how far from the rim a condition on one side of it is met


class Equations:
    def __init__(self, lines: Lines, transmissivity: float, reference: complex | None) -> None:
        segments = lines.segments
        rim = lines.rim
        self._reference = reference
        self._controls = segments.middles + 1j * _ASIDE * (segments.ends - segments.starts) * lines.on_rim
        preceding = np.argsort(lines.following)
        outward = np.exp(0.5j * np.angle(rim.directions * rim.directions[preceding].conj())) * rim.directions[preceding]
        self._outside = rim.starts - 1j * _ASIDE * outward * np.minimum(rim.lengths, rim.lengths[preceding])
        self._outflows = _outflows(lines)

        # Each equation is scaled so that it holds for any conductance from zero to infinity.
        self._flow_weights = 1 / (1 + lines.conductances * segments.lengths / transmissivity)
        at_controls = (1 - self._flow_weights)[:, None] * _with_constant(lines, self._controls)
        at_controls[:, :-1] -= self._flow_weights[:, None] * self._outflows
        if reference is None:
            last = np.append(segments.lengths, np.zeros(len(rim) + 1))
        else:
            last = _with_constant(lines, np.array([reference]))
        self._matrix = np.vstack([at_controls, _with_constant(lines, self._outside), last])

    def solved(self, field: Field, reference_head: float) -> Field:
        rim = field.lines.rim
        lacking = field.transmissivity * field.lines.levels - field.given_potential(self._controls)
        at_controls = (1 - self._flow_weights) * lacking + self._flow_weights * _given_outflows(field)
        if self._reference is None:
            area = (rim.starts.conj() * rim.ends).imag.sum() / 2
            last = field.recharge * area - field.rates.sum()
        else:
            last = field.transmissivity * reference_head - field.given_potential(np.array([self._reference]))[0]
        unknowns = np.linalg.solve(self._matrix, np.hstack([at_controls, -field.well_potential(self._outside), last]))
        return replace(field, unknowns=unknowns[:-1], constant=float(unknowns[-1]))

    def outflows(self, field: Field) -> np.ndarray:
        """What each segment takes from the aquifer, in m³/d."""
        return self._outflows @ field.unknowns + _given_outflows(field)


def _with_constant(lines: Lines, points: np.ndarray) -> np.ndarray:
    return np.column_stack([lines.potentials(points), np.ones(len(points))])


def _outflows(lines: Lines) -> np.ndarray:
    """As (segment, unknown)."""
    rim = lines.rim
    of_sinks = np.diag(lines.segments.lengths)
    of_sinks[lines.on_rim] = -lines.segments.flows_across(np.flatnonzero(lines.on_rim))
    # The stream function of a jump that grows evenly along a segment is the potential of a line sink there.
    at_starts = rim.potentials(rim.starts)
    of_slopes = (at_starts[lines.following] - at_starts) / rim.lengths
    of_jumps = np.zeros((len(lines.segments), len(rim)))
    of_jumps[lines.on_rim] = of_slopes - of_slopes[:, np.argsort(lines.following)]
    return np.hstack([of_sinks, of_jumps])


def _given_outflows(field: Field) -> np.ndarray:
    outflows = np.zeros(len(field.lines.segments))
    outflows[field.lines.on_rim] = -field.given_inflows()
    return outflows
