"""The blocks of MODFLOW 6's stream package, and of the mover that leads seepage into it."""

import numpy as np

from orchestrator.engines.flow_input import changes
from orchestrator.engines.mf6.blocks import block, rows
from orchestrator.model.model import Model
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.solution import Convergence

_SECONDS_A_DAY = 86400
_DEPTH_SHARPNESS = 1000  # of the closure in head, since the bed's conductance multiplies what is left of the depth
_FINEST_DEPTH = 1e-10  # m; MODFLOW also takes differences over this, which must stand clear of rounding


def stream_blocks(model: Model, cell_ids: np.ndarray, convergence: Convergence, with_mover: bool) -> list[str]:
    routing = model.routing
    assert routing is not None
    thicknesses = routing.floors - np.concatenate([stream.beds for stream in model.streams])
    conductances = np.concatenate([model.conductances(stream) for stream in model.streams])
    bed_k = conductances * thicknesses / (routing.lengths * routing.widths)
    channel = [routing.lengths, routing.widths, routing.slopes, routing.floors, thicknesses, bed_k, routing.roughness]
    connections = _connections(routing.downstream)
    numbers = np.arange(len(routing)) + 1
    reaches = rows(np.column_stack([numbers, cell_ids]), np.column_stack(channel)).split("\n")
    # After the number of connections: each takes all the water from above, and has no diversion.
    reaches = [f"{reach} {len(own) - 1} 1.0 0" for reach, own in zip(reaches, connections, strict=True)]
    depth_closure = min(convergence.head / _DEPTH_SHARPNESS, convergence.flow / max(conductances.max(), 1))
    options = block(
        "options",
        "save_flows",
        "mover" * with_mover,
        f"time_conversion {_SECONDS_A_DAY}",
        "maximum_picard_iterations 1",  # enough, since MODFLOW takes the reaches from the heads down
        f"maximum_depth_change {max(depth_closure, _FINEST_DEPTH):.3g}",
    )
    fed = np.unique(routing.fed)
    inflows = changes([routing.inflows(period)[fed] for period in range(model.timeline.periods)])
    periods = [
        block(
            f"period {period + 1}", *(f"{reach + 1} inflow {rate:.12e}" for reach, rate in zip(fed, rates, strict=True))
        )
        for period, rates in inflows.items()
    ]
    return [
        options,
        block("dimensions", f"nreaches {len(routing)}"),
        block("packagedata", *reaches),
        block("connectiondata", *(" ".join(map(str, own)) for own in connections)),
        *periods,
    ]


def _connections(downstream: np.ndarray) -> list[list[int]]:
    """For each reach, its number, those that flow into it, and as a negative one that which it flows into."""
    connections = [[reach + 1] for reach in range(len(downstream))]
    for reach, below in enumerate(downstream.tolist()):
        if below >= 0:
            connections[reach].append(-below - 1)
            connections[below].append(reach + 1)
    return connections


def mover_blocks(provider: str, drains: np.ndarray, reaches: np.ndarray) -> list[str]:
    """All the water of each of the provider's drains goes to a reach."""
    pairs = zip(drains.tolist(), reaches.tolist(), strict=True)
    moves = [f"{provider} {drain + 1} {STREAMS} {reach + 1} factor 1.0" for drain, reach in pairs]
    return [
        block("options"),
        block("dimensions", f"maxmvr {len(moves)}", "maxpackages 2"),
        block("packages", provider, STREAMS),
        block("period 1", *moves),
    ]
