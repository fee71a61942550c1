"""Writing a flow model for MODFLOW-2005 or MODFLOW-NWT, which differ only in their flow package and solver."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.flow_input import DRYING, Edit, FlowInput, StressList, time_steps
from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.engines.output import NO_HEAD
from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.packages.wells import WELLS

NAME_FILE = "flow.nam"
# From the quickest to the most damped.
DAMPINGS: dict[str, tuple[dict[str, Any], ...]] = {
    "mf2005": ({"mxiter": 200, "damp": 0.7}, {"mxiter": 1000, "damp": 0.2}),
    "mfnwt": ({"options": "MODERATE", "maxiterout": 200}, {"options": "COMPLEX", "maxiterout": 1000}),
}
# NWT's presets end each linear solve at a fixed change in head. On a designed grid's slender cells that is too soon.
_SHARP_NWT = {"options": "SPECIFIED", "maxiterout": 200, "dbdtheta": 0.9, "dbdkappa": 1e-4, "momfact": 0.1}
_SHARP_XMD = {"backflag": 0, "norder": 1, "level": 5, "north": 7, "iredsys": 1, "mxiterxmd": 200}
_XMD_SHARPNESS = 100
_BUDGET_UNIT = 53
_LISTING_UNIT = 2
_NWT_FLOW_CLOSURE = 100  # times the closure for a cell, since NWT's is for the whole model
_PCG_SHARPNESS = 10  # PCG stops on the change in one iteration, which understates the error
_XMD = 2  # NWT's linear solver


def write(asked: FlowInput, folder: Path, edit: Edit | None) -> None:
    with FLOPY_LOCK:
        flow = _Model(asked, folder).flow
        if edit:
            edit(flow)
        flow.write_input(check=False)


class _Model:
    """Builds `flow`, which is flopy's model."""

    def __init__(self, asked: FlowInput, folder: Path) -> None:
        import flopy.modflow

        self.flopy = flopy.modflow
        self.asked = asked
        self.model = asked.model
        self.grid = as_rectangular(asked.model.mesh)
        self.newton = asked.engine == "mfnwt"
        with warnings.catch_warnings(action="ignore"):  # flopy looks for an executable that it will never run
            self.flow = self.flopy.Modflow("flow", version=asked.engine, exe_name=None, model_ws=folder)
        self._add_grid()
        self._add_aquifer()
        self._add_solver()
        if self.model.recharge_patches:
            recharge = {period: self.grid.in_rows(rates) for period, rates in asked.recharge().items()}
            self.flopy.ModflowRch(self.flow, ipakcb=_BUDGET_UNIT, rech=recharge)
        for stresses in asked.lists:
            self._add_list(stresses)
        self._add_output_control()

    def _add_grid(self) -> None:
        model = self.model
        lengths, steps, growths = zip(*time_steps(model), strict=True)
        self.flopy.ModflowDis(
            self.flow,
            model.layer_count,
            *self.grid.shape,
            nper=len(lengths),
            delr=self.grid.widths,
            delc=self.grid.heights,
            top=self.grid.in_rows(model.top),
            botm=self.grid.in_rows(model.bottoms),
            perlen=list(lengths),
            nstp=list(steps),
            tsmult=list(growths),
            steady=[period == 0 for period in range(len(lengths))],
        )
        self.flow.modelgrid.set_coord_info(*self.grid.frame.origin, self.grid.frame.rotation)

    def _add_aquifer(self) -> None:
        model = self.model
        in_rows = self.grid.in_rows
        start = self.asked.start_heads
        if not self.newton:  # a cell that starts dry stays dry
            start = np.where(model.confined[:, None], start, np.maximum(start, model.top))
        self.flopy.ModflowBas(self.flow, ibound=in_rows(model.active).astype(int), strt=in_rows(start), hnoflo=NO_HEAD)
        aquifer = {
            "laytyp": (~model.confined).astype(int),
            "hk": in_rows(model.kh),
            "vka": in_rows(model.kv),
            "hdry": NO_HEAD,
            "ipakcb": _BUDGET_UNIT,
        }
        if model.timeline.transient:
            aquifer |= {"ss": in_rows(model.specific_storage), "sy": in_rows(model.specific_yield)}
        if self.newton:
            self.flopy.ModflowUpw(self.flow, iphdry=0, **aquifer)
        else:
            self.flopy.ModflowLpf(self.flow, **aquifer)

    def _add_solver(self) -> None:
        convergence = self.asked.convergence
        settings = DAMPINGS[self.asked.engine][convergence.damping]
        if self.newton and self.model.design and convergence.damping == 0:
            settings = _SHARP_NWT | _SHARP_XMD | {"hclosexmd": convergence.head / _XMD_SHARPNESS}
        if self.newton:
            closure = {"headtol": convergence.head, "fluxtol": convergence.flow * _NWT_FLOW_CLOSURE}
            self.flopy.ModflowNwt(self.flow, linmeth=_XMD, iprnwt=1, ibotav=1, **closure, **settings)
            return
        closure = {"hclose": convergence.head / _PCG_SHARPNESS, "rclose": convergence.flow}
        damping = {} if self.model.confined.all() else {"damp": settings["damp"], "dampt": settings["damp"]}
        self.flopy.ModflowPcg(self.flow, mxiter=settings["mxiter"], iter1=100, iprpcg=1, **closure, **damping)

    def _add_list(self, stresses: StressList) -> None:
        package = stresses.package
        cell_ids = np.column_stack(np.unravel_index(stresses.nodes, (self.model.layer_count, *self.grid.shape)))
        repeats = 2 if package.holds_head else 1  # the head at the period's start and at its end
        rows = {
            period: [[*cell, *values * repeats] for cell, values in zip(cell_ids.tolist(), table.tolist(), strict=True)]
            for period, table in stresses.tables().items()
        }
        options: dict[str, Any] = {} if package.holds_head else {"ipakcb": _BUDGET_UNIT}
        if package.kind == WELLS and self.newton:
            options["options"] = [f"SPECIFY {DRYING} {_LISTING_UNIT}"]
        flopy_class = getattr(self.flopy, f"Modflow{package.file_type.capitalize()}")
        flopy_class(self.flow, stress_period_data=rows, **options)

    def _add_output_control(self) -> None:
        saved = ["save head", "save budget", "print budget"]
        steps = [(period, step) for period, (_, count, _) in enumerate(time_steps(self.model)) for step in range(count)]
        self.flopy.ModflowOc(self.flow, stress_period_data=dict.fromkeys(steps, saved))
