"""Choosing the advection scheme and the time step from a sketch of the plumes."""

from dataclasses import dataclass

import numpy as np

from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solute import decay_rate
from orchestrator.transport.sketch import Sketch

CENTRAL_UP_TO = 2.5  # the Péclet number beyond which central weighting starts to oscillate
COURANT_MARGIN = 1.02  # between an explicit step and the time in which a cell is flushed
_BULK = 0.8  # the share of a plume that the step and the scheme must suit
_FRINGE = 1e-9  # of the fullest cell's mass; cells with less do not count
_CAUGHT = 1e-3  # of a plume, that must reach the wells for that part to count on its own
# An implicit step moves the solute this share of a dispersivity or of a cell, whichever is further.
_OF_A_DISPERSIVITY = 0.6
_OF_A_CELL = 0.2
_LONG_PATH = 70  # dispersivities
_MOST_CAUTION = 0.15  # of that step, on the shortest paths
_MOST_IMPLICIT_STEPS = 6000
_MOST_EXPLICIT_STEPS = 24_000
_DECAY_IN_A_STEP = 0.002  # the share of the mass; a longer step lets too much of it through
_MOST_SHORTENING = 10  # times, for the sake of decay
_DELAY = 0.005  # of the travel time, that enlarging the fastest cells may add
_SHRINKING = 1.1  # of an explicit step, from one trial to the next
_SLACK = 0.2
_NO_SLACK = 1e-6
_NOTHING = 1e-30


@dataclass(frozen=True, eq=False)
class Numerics:
    scheme: str
    step: float  # days
    explicit: bool
    speed: np.ndarray  # of the solute in each cell, m/d
    weights: np.ndarray  # where the plumes that matter lie; adds up to one
    cell_length: float  # along the flow, for the bulk of the plumes
    bulk_speed: float  # m/d, likewise
    slack: float  # the share by which a step may be longer, to fit a period
    cross_terms: bool = True  # of the dispersion tensor
    offset_step: float | None = None  # days; stands for the step where the dispersivity is made up for it
    pore_share: np.ndarray | None = None  # of each cell's pore volume, if only the steady state is wanted

    def steps_in(self, lengths: np.ndarray) -> np.ndarray:
        return np.ceil(lengths / self.step - self.slack).astype(int).clip(1)

    def mean_step(self, lengths: np.ndarray) -> float:
        return float(np.average(lengths / self.steps_in(lengths), weights=lengths))

    def step_to_offset(self, lengths: np.ndarray) -> float:
        """An implicit step spreads a front like a dispersivity of half the distance moved in it."""
        if self.offset_step is not None:
            return self.offset_step
        return 0.0 if self.explicit else self.mean_step(lengths)


def numerics_for(sketch: Sketch, days: float, longest: float, scheme: str) -> Numerics:
    """What suits the bulk of each plume, and of each part that is bound for a well. `longest` caps the step."""
    model = sketch.model
    solute = model.solute
    plumes = _plumes_that_matter(sketch, days)
    masses = [plume * sketch.volume for plume in plumes]
    cell_length = max(_bulk(sketch.length, mass) for mass in masses)
    speed = max(_bulk(sketch.speed, mass) for mass in masses)
    if scheme == "auto":
        scheme = "central" if cell_length <= CENTRAL_UP_TO * model.values["transport.dispersivity"] else "tvd"
    explicit = scheme == "tvd" and solute.engine == "mt3d"
    if explicit:
        step = min(_harmless_step(plume, sketch, longest) for plume in plumes)
    else:
        step = _implicit_distance(sketch, masses, cell_length) / max(speed, _NOTHING)
    if rate := decay_rate(model):
        step = np.clip(_DECAY_IN_A_STEP / rate, step / _MOST_SHORTENING, step)
    step = max(min(step, longest), days / (_MOST_EXPLICIT_STEPS if explicit else _MOST_IMPLICIT_STEPS))
    if solute.time_step:
        step = min(step, solute.time_step) if explicit else solute.time_step
    slack = _NO_SLACK if explicit or solute.time_step else _SLACK
    weights = np.mean([mass / mass.sum() for mass in masses], axis=0)
    return Numerics(scheme, step, explicit, sketch.speed, weights, cell_length, speed, slack)


def _plumes_that_matter(sketch: Sketch, days: float) -> list[np.ndarray]:
    """The concentrations of each plume and of its part that the wells catch, each for a load of one."""
    pumped = np.maximum(-sketch.step.rates_of(WELLS), 0)
    *plumes, bound_for_wells = sketch.solved(days, sketch.loads, [pumped])
    caught = []
    for plume in plumes:
        share = (plume * pumped).sum()
        if share > _CAUGHT:
            caught.append(plume * bound_for_wells / share)
    return [plume for plume in caught + plumes if plume.any()] or [sketch.model.active * 1.0]


def _bulk(values: np.ndarray, masses: np.ndarray) -> float:
    """The value that the bulk of the mass lies at or below."""
    counts = masses > _FRINGE * masses.max()
    values = values[counts]
    order = np.argsort(values)
    reached = np.cumsum(masses[counts][order])
    return float(values[order][np.searchsorted(reached, _BULK * reached[-1])])


def _implicit_distance(sketch: Sketch, masses: list[np.ndarray], cell_length: float) -> float:
    """An implicit step misplaces a front by up to half of it, which shows most where the path is short."""
    dispersivity = sketch.model.values["transport.dispersivity"]
    path = min((mass * sketch.speed).sum() for mass in masses)
    caution = np.clip((path / max(dispersivity, _NOTHING) / _LONG_PATH) ** (2 / 3), _MOST_CAUTION, 1)
    return float(caution * max(_OF_A_DISPERSIVITY * dispersivity, _OF_A_CELL * cell_length))


def _harmless_step(plume: np.ndarray, sketch: Sketch, step: float) -> float:
    """An explicit step must not flush any cell. The few cells that it would are enlarged, as long as that is slight."""
    counts = plume > 0
    plume = plume[counts]
    flushing = COURANT_MARGIN * sketch.flushing[counts]
    volume = sketch.volume[counts]
    while plume @ np.maximum(step * flushing - volume, 0) > _DELAY * (plume @ volume):
        step /= _SHRINKING
    return step
