"""Written by docs/reference/stubs.py."""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias

import geopandas
import pandas
import pyproj
import shapely
import xarray
from pint.facets.plain import PlainQuantity

from orchestrator.site.boreholes import Boreholes as _Boreholes
from orchestrator.site.calibration import Calibration as _Calibration
from orchestrator.site.calibration import Uncertainty as _Uncertainty
from orchestrator.site.existing import Existing as _Existing
from orchestrator.site.ground import Domain as _Domain
from orchestrator.site.ground import Grid as _Grid
from orchestrator.site.ground import Unit as _Unit
from orchestrator.site.ground import UnitZone as _UnitZone
from orchestrator.site.observations import Observations as _Observations
from orchestrator.site.protection import Protection as _Protection
from orchestrator.site.questions import Capture as _Capture
from orchestrator.site.questions import FlowSettings as _FlowSettings
from orchestrator.site.questions import Hazard as _Hazard
from orchestrator.site.questions import Time as _Time
from orchestrator.site.regimes import Regimes as _Regimes
from orchestrator.site.report import Report as _Report
from orchestrator.site.site import Site as _Site
from orchestrator.site.streams import Stream as _Stream
from orchestrator.site.stresses import Drain as _Drain
from orchestrator.site.stresses import FixedHead as _FixedHead
from orchestrator.site.stresses import GeneralHead as _GeneralHead
from orchestrator.site.stresses import Recharge as _Recharge
from orchestrator.site.stresses import RechargeZone as _RechargeZone
from orchestrator.site.stresses import River as _River
from orchestrator.site.stresses import Well as _Well
from orchestrator.site.transport import Source as _Source
from orchestrator.site.transport import Transport as _Transport

_Keys: TypeAlias = Mapping[str, Any]
_File: TypeAlias = str | PathLike[str] | pandas.DataFrame | xarray.DataArray | _Keys
_Shape: TypeAlias = str | PathLike[str] | shapely.Geometry | geopandas.GeoDataFrame | geopandas.GeoSeries | _Keys
_Quantity: TypeAlias = float | str | PlainQuantity | datetime.timedelta | _Keys
_Data: TypeAlias = _Quantity | _File | pandas.Series | Sequence[_Quantity | PathLike[str]]

class Boreholes(_Boreholes):
    def __init__(
        self,
        *,
        file: _File,
        columns: _Keys = ...,
        units: _Keys = ...,
        soils: _Keys = ...,
        perimeter_depth: _Quantity | None = ...,
        interpolate: Literal["elevation", "depth"] = ...,
        method: Literal["kriging", "linear", "clough-tocher"] = ...,
    ) -> None:
        """An AGS file, or a table with a row for each interval: id, x, y, ground, from, to, soil and perhaps unit.

        Args:
            file: The file.
            columns: Your header for each of Esker's column names, where they are not recognised.
            units: The unit of each column whose header states none.
            soils: The material of each description that is doubtful, or that you read otherwise; "unknown" for no sample.
            perimeter_depth: The depth of the soil along the edge of the domain, where there are seldom any holes.
            interpolate: What varies smoothly between the holes. With "depth", the contacts follow the terrain.
            method: How the contacts are interpolated.
        """

class Calibration(_Calibration):
    def __init__(
        self,
        *,
        iterations: int | None = ...,
        port: int | None = ...,
        sensitivities: Literal["auto", "exact", "differences"] = ...,
        posterior: _File | None = ...,
    ) -> None:
        """Settings for `esker calibrate`.

        Args:
            iterations: The most iterations; 30 if left out, or 8 with `--method ies`.
            port: A TCP port on which PEST++ agents on other machines can join. Anyone who can reach it can join.
            sensitivities: From the Newton matrix, or by finite differences. "auto" takes exact ones where they apply and are cheaper.
            posterior: What an earlier calibration learned, for the ensembles of `esker run`. `calibrated.toml` names it.
        """

class Capture(_Capture):
    def __init__(
        self,
        *,
        times: Sequence[_Quantity] = ...,
        wells: Sequence[str] | _Keys | None = ...,
        date: datetime.date | str | None = ...,
        engine: Literal["auto", "prt"] = ...,
    ) -> None:
        """Capture zones. The zone of contribution is always drawn.

        Args:
            times: The travel times to draw zones for.
            wells: The wells to draw them for; every abstracting well if left out. Wells from a table may be chosen by a column: `{ where = { use = "public" } }`.
            date: With transient flow, the day that the water arrives; the end of the simulation if left out.
            engine: What tracks the particles: MODPATH 7 on the grids that it takes, or always MODFLOW 6's PRT.
        """

class Domain(_Domain):
    def __init__(self, *, boundary: _Shape, surface: _Data, base: _Data | None = ..., seepage: bool = ...) -> None:
        """The modelled area. Its edge is closed except where a boundary lies on it.

        Args:
            boundary: The outline.
            surface: The ground level.
            base: The bedrock or other floor, which cuts off the units. The lowest unit then needs no bottom of its own.
            seepage: If true, groundwater that reaches the surface leaves there.
        """

class Drain(_Drain):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        variation: _Data | _Keys | None = ...,
        conductance: _Quantity | _Keys | None = ...,
        leakance: _Quantity | _Keys | None = ...,
        elevation: _Data | _Keys,
    ) -> None:
        """A ditch, pipe or spring that only takes water out.

        Args:
            name: Names it in keys and among a well's sources.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A line or a polygon.
            variation: A rise over time that is added to its level everywhere. A number with bounds lets all its levels move as one.
            conductance: For a line: the conductance per metre, K x width / bed thickness. `"1e-3 m/s"` means the same.
            leakance: For a polygon: the conductance per square metre, K / bed thickness.
            elevation: The level above which it drains, in the same forms as a fixed head.
        """

class Existing(_Existing):
    def __init__(
        self,
        *,
        path: _File,
        model: str | None = ...,
        porosity: _Data = ...,
        length_unit: Literal["m", "ft", "cm"] | None = ...,
        time_unit: Literal["s", "min", "h", "d", "yr"] | None = ...,
        origin: Sequence[_Quantity] | None = ...,
        rotation: float | None = ...,
        start: datetime.date | str | None = ...,
        period: int | None = ...,
        wells: Sequence[_Keys] = ...,
        zones: Sequence[_Keys] = ...,
    ) -> None:
        """A MODFLOW 6, MODFLOW-2005 or MODFLOW-NWT model. It replaces the domain, grid, units, boundaries and wells.

        Args:
            path: The name file, or for MODFLOW 6 mfsim.nam.
            model: Which flow model of a MODFLOW 6 simulation; needed if it has several.
            porosity: Effective porosity, which a flow model does not hold.
            length_unit: The model's unit of length; needed if it declares none.
            time_unit: The model's unit of time; needed if it declares none.
            origin: x and y of the grid's lower left corner, in the site's coordinates; as the model states them if left out.
            rotation: Degrees anticlockwise about that corner; as the model states them if left out.
            start: The date on which transient flow starts, after any steady first period.
            period: The stress period, from 1, whose last step stands for the long run: zones, sources and maps.
            wells: Names for wells. The others keep the model's names, or are named after their cells.
            zones: Multipliers and porosities by layer or area.
        """

class FixedHead(_FixedHead):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        variation: _Data | _Keys | None = ...,
        head: _Data | _Keys,
        units: Sequence[str] | _Keys | None = ...,
    ) -> None:
        """A place where the head is known, such as a lake or the end of a valley.

        Args:
            name: Names it in keys and among a well's sources.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A line or a polygon.
            variation: A rise over time that is added to its level everywhere. A number with bounds lets all its levels move as one.
            head: A level, a list of levels spaced evenly along the line, a map, a series or `{ below_surface = 1 }`.
            units: The units that it cuts through; all if left out.
        """

class FlowSettings(_FlowSettings):
    def __init__(self, *, engine: Literal["mf6", "mf2005", "mfnwt"] = ..., time_limit: _Quantity = ...) -> None:
        """The flow engine.

        Args:
            engine: MODFLOW 6, MODFLOW-2005 or MODFLOW-NWT.
            time_limit: The longest that one run of any engine may take; an hour if left out.
        """

class GeneralHead(_GeneralHead):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        variation: _Data | _Keys | None = ...,
        conductance: _Quantity | _Keys | None = ...,
        leakance: _Quantity | _Keys | None = ...,
        head: _Data | _Keys,
        units: Sequence[str] | _Keys | None = ...,
    ) -> None:
        """A known head some way off, behind a resistance.

        Args:
            name: Names it in keys and among a well's sources.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A line or a polygon.
            variation: A rise over time that is added to its level everywhere. A number with bounds lets all its levels move as one.
            conductance: For a line: the conductance per metre, K x width / bed thickness. `"1e-3 m/s"` means the same.
            leakance: For a polygon: the conductance per square metre, K / bed thickness.
            head: The head, in the same forms as a fixed head.
            units: The units that it reaches; all if left out.
        """

class Grid(_Grid):
    def __init__(
        self,
        *,
        kind: Literal["quadtree", "rectangular"] | None = ...,
        cell_size: _Quantity | None = ...,
        rotation: float | Literal["auto"] = ...,
        refine: _Keys | None = ...,
        halvings: int = ...,
        min_thickness: _Quantity = ...,
        budget: int = ...,
        max_cells: int = ...,
    ) -> None:
        """The cells. Esker designs them, unless a `cell_size` states a rectangular grid; see [the grid](grid.md).

        Args:
            kind: If left out: rectangular with a `cell_size` or for an engine that needs rows and columns, and else a quadtree.
            cell_size: The side of a cell; in a quadtree, of the largest.
            rotation: Degrees anticlockwise, or "auto" for the tightest fit, which a designed grid takes if this is left out.
            refine: Smaller cells around the wells, in a stated grid.
            halvings: How many times every cell of a designed grid is halved, for more detail.
            min_thickness: Where a unit thins out, its layers share this thickness and take the properties of the ground they lie in.
            budget: A designed quadtree with more cells than this, before its halvings, is made coarser.
            max_cells: A larger grid is refused. MODFLOW 6 needs about 1 GB for a million cells.
        """

class Hazard(_Hazard):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        depth: Sequence[_Quantity] | _Keys | None = ...,
        receptors: Sequence[str] | _Keys | None = ...,
    ) -> None:
        """A possible source of pollution, whose travel time to each well is wanted.

        Args:
            name: Names it in results.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A point, a line or a polygon.
            depth: Its top and bottom below the ground, if it starts deeper than the water table.
            receptors: Rivers or other boundaries to time it to, besides the wells. All of them, if the site has no `[capture]`.
        """

class Observations(_Observations):
    def __init__(
        self,
        *,
        heads: _File | Sequence[_File] | None = ...,
        concentrations: _File | None = ...,
        gains: _File | Sequence[_File] | None = ...,
        flows: _File | Sequence[_File] | None = ...,
        covariance: _File | None = ...,
    ) -> None:
        """Observation points and measurements.

        Args:
            heads: Measured heads, or points where the simulated head is wanted.
            concentrations: Columns `name` (a well or a point), `date`, `concentration`; optional `x`, `y`, screen depths, `sd`, `group`.
            gains: What rivers and other boundaries gain from the aquifer.
            flows: The flow at gauges in a routed stream.
            covariance: A square table of error covariances, with names along its top and down its side. It replaces their `sd`.
        """

class Protection(_Protection):
    def __init__(
        self,
        *,
        name: str,
        wells: Sequence[str] | _Keys | None = ...,
        time: _Quantity | None = ...,
        confidence: float | None = ...,
        min_radius: _Quantity = ...,
        parcels: _File | None = ...,
        follow_parcels: bool = ...,
    ) -> None:
        """One plain outline around the computed zones of a group of wells; see [protection zones](protection.md).

        Args:
            name: Names the zone in the report and in results.gpkg.
            wells: The wells that it protects; all that have zones if left out.
            time: The travel time; the whole zone of contribution if left out, and with "0 d" the `min_radius` alone.
            confidence: Such as 0.95, which needs `[uncertainty]`; the best estimate if left out.
            min_radius: The least distance from each well to the outline.
            parcels: Land parcels, of which those that the zone touches are listed.
            follow_parcels: If true, the zone takes in whole parcels.
        """

class Recharge(_Recharge):
    def __init__(self, *, rate: _Data, zones: Sequence[RechargeZone | _Keys] = ...) -> None:
        """Water that reaches the water table from above.

        Args:
            rate: A quantity, a map or a series.
            zones: Areas with another rate.
        """

class RechargeZone(_RechargeZone):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        rate: _Data | _Keys | None = ...,
        factor: _Quantity | _Keys | None = ...,
    ) -> None:
        """An area with its own recharge. Where zones overlap, the later one holds.

        Args:
            name: Names the zone in keys.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A polygon.
            rate: The recharge here.
            factor: A multiple of the site's rate, in place of `rate`.
        """

class Regimes(_Regimes):
    def __init__(
        self,
        *,
        aquifers: Sequence[str | Sequence[str] | _Keys] | None = ...,
        variant: Literal["sole", "mean", "consumption"] = ...,
        constant: _Quantity = ...,
        threshold: _Quantity = ...,
        aquitard_k: _Quantity = ...,
    ) -> None:
        """Maps of the ratio of vertical to lateral flux in each aquifer.

        Args:
            aquifers: The units to map ("layer 1" and so on in an existing model); all but the aquitards if left out. An inner list joins neighbouring units into one aquifer.
            variant: Which vertical flux the report maps: through the top, the mean of top and bottom, or their difference. The files hold all three.
            constant: Multiplies the ratio. Transit ends where the vertical flux is the lateral flux over this number.
            threshold: For the older method: the infiltration at which transit ends; 10 mm/yr if left out.
            aquitard_k: Ground with this horizontal conductivity or less is an aquitard, and gets no class; 0.01 m/d if left out.
        """

class Report(_Report):
    def __init__(
        self,
        *,
        client: str = ...,
        author: str = ...,
        date: datetime.date | str | None = ...,
        basemap: Sequence[_File] | _File = ...,
        units: Literal["metric", "us"] = ...,
    ) -> None:
        """The title block, the maps and the units of [the report](report.md).

        Args:
            client: For whom it is written.
            author: Who signs it.
            date: Its date; the day of the run if left out.
            basemap: One or several, from the bottom up; a hillshade of the terrain if left out.
            units: Of the page and the Word file. The other files stay metric.
        """

class River(_River):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        variation: _Data | _Keys | None = ...,
        conductance: _Quantity | _Keys | None = ...,
        leakance: _Quantity | _Keys | None = ...,
        stage: _Data | _Keys,
        depth: _Quantity | _Keys = ...,
    ) -> None:
        """Surface water that gains or loses through its bed.

        Args:
            name: Names it in keys and among a well's sources.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A line or a polygon.
            variation: A rise over time that is added to its level everywhere. A number with bounds lets all its levels move as one.
            conductance: For a line: the conductance per metre, K x width / bed thickness. `"1e-3 m/s"` means the same.
            leakance: For a polygon: the conductance per square metre, K / bed thickness.
            stage: The water level, in the same forms as a fixed head.
            depth: The depth of the bed below the stage. Leakage stops growing once the head falls below the bed.
        """

class Site(_Site):
    def __init__(
        self,
        *,
        format: int = ...,
        name: str = ...,
        description: str = ...,
        crs: str | int | pyproj.CRS | None = ...,
        existing: Existing | _Keys | None = ...,
        domain: Domain | _Keys | None = ...,
        grid: Grid | _Keys | None = ...,
        units: Sequence[Unit | _Keys] = ...,
        boreholes: Boreholes | _File | None = ...,
        recharge: Recharge | _Keys | None = ...,
        fixed_heads: Sequence[FixedHead | _Keys] = ...,
        rivers: Sequence[River | _Keys] = ...,
        streams: Sequence[Stream | _Keys] = ...,
        drains: Sequence[Drain | _Keys] = ...,
        general_heads: Sequence[GeneralHead | _Keys] = ...,
        wells: Sequence[Well | _Keys] = ...,
        hazards: Sequence[Hazard | _Keys] = ...,
        flow: FlowSettings | _Keys = ...,
        time: Time | _Keys | None = ...,
        capture: Capture | _Keys | None = ...,
        protection: Sequence[Protection | _Keys] = ...,
        transport: Transport | _Keys | None = ...,
        regimes: Regimes | _Keys | None = ...,
        observations: Observations | _Keys = ...,
        calibration: Calibration | _Keys = ...,
        uncertainty: Uncertainty | _Keys | None = ...,
        report: Report | _Keys = ...,
        scenarios: _Keys = ...,
    ) -> None:
        """Everything that Esker needs to know about a site. A section is an object such as `Well`, or a dictionary.

        Args:
            format: The version of the file format.
            name: The title of the report.
            description: A few lines for the report: the purpose, the sources of the data, what is assumed.
            crs: The coordinate system: projected, in metres. Leave it out for a local sketch.
            scenarios: For each scenario, the keys to change and their values. The value "<remove>" leaves a key out.
        """

class Source(_Source):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys | None = ...,
        boundary: str | _Keys | None = ...,
        depth: Sequence[_Quantity] | _Keys | None = ...,
        load: _Data | _Keys | None = ...,
        concentration: _Data | _Keys | None = ...,
        substance: str | _Keys = ...,
        months: Sequence[int] | _Keys | None = ...,
        start: datetime.date | str | _Keys | None = ...,
        end: datetime.date | str | _Keys | None = ...,
    ) -> None:
        """A place where the substance enters. Each source's share in each well is reported.

        Args:
            name: Names the source in keys and results.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: Points, a line or a polygon.
            boundary: In place of a geometry: the river, other boundary or injecting well whose inflow carries the substance.
            depth: The depths below the ground between which it enters, as from a buried tank; the water table if left out.
            load: Mass per time that reaches the water table: in all, per length of a line, or per area. It may be a series.
            concentration: In place of a load: that of a boundary's inflow or a polygon's recharge. Under a line or a point, or within a `depth`, the aquifer is held at it, and at the background when the source rests.
            substance: NaCl, CaCl2 and MgCl2 count as their chloride, and NO3-N as its nitrate. Also chloride, nitrate and tracer.
            months: The months in which it acts, 1 for January. The year's whole load is spread over them.
            start: Its first day, if later than the simulation's.
            end: The day that it stops, at midnight before.
        """

class Stream(_Stream):
    def __init__(
        self,
        *,
        name: str,
        geometry: _Shape,
        bed: _Data,
        width: _Data,
        bed_k: _Data,
        bed_thickness: _Data = ...,
        roughness: _Data = ...,
        inflow: _Data | None = ...,
        inflows: Sequence[_File] | _File = ...,
        id: str | None = ...,
        names: str | None = ...,
        direction: Literal["downhill", "as drawn"] = ...,
        snap: _Quantity = ...,
    ) -> None:
        """Running water, routed so that a reach cannot lose more than it carries; see [streams](streams.md).

        Args:
            name: Names it in keys and among a well's sources.
            geometry: A line or a polygon.
            bed: The level of its floor: `{ below_surface = 1 }`, a map, or levels or columns from end to end of a line.
            width: Of the water.
            bed_k: The vertical conductivity of the bed.
            bed_thickness: Of the layer that has `bed_k`.
            roughness: Manning's n, in SI units, from which the depth of the water follows.
            inflow: The flow at its head, or where it enters the domain.
            inflows: Water that enters at other places.
            id: The attribute by which a table of `inflows` knows the lines.
            names: An attribute whose values part the network into named streams in the results.
            direction: Whether the levels or the lines themselves tell which way the water runs.
            snap: The widest gap between two lines that is closed.
        """

class Time(_Time):
    def __init__(
        self,
        *,
        start: datetime.date | str,
        duration: _Quantity | None = ...,
        end: datetime.date | str | None = ...,
        period: _Quantity = ...,
        steps: int = ...,
        steady_start: Literal["mean", "unpumped"] = ...,
    ) -> None:
        """Makes the flow transient. Without it, each series counts by its mean.

        Args:
            start: The first day.
            duration: How long the simulation lasts.
            end: The day that it stops, at midnight before, in place of `duration`.
            period: How long stresses stay constant, at their mean; a calendar month if left out.
            steps: Time steps in each period. They lengthen through the period.
            steady_start: The steady state that it starts from: mean stresses, with or without the wells.
        """

class Transport(_Transport):
    def __init__(
        self,
        *,
        engine: Literal["mt3d", "gwt"] = ...,
        duration: _Quantity | None = ...,
        start: datetime.date | str | None = ...,
        dispersivity: _Quantity = ...,
        transverse_ratio: _Quantity = ...,
        vertical_ratio: _Quantity = ...,
        background: _Quantity = ...,
        retardation: _Quantity = ...,
        kd: _Quantity | None = ...,
        bulk_density: _Quantity = ...,
        half_life: _Quantity | None = ...,
        limit: _Quantity | None = ...,
        scheme: Literal["auto", "central", "upstream", "tvd"] = ...,
        time_step: _Quantity | None = ...,
        sources: Sequence[Source | _Keys] = ...,
    ) -> None:
        """Transport of one dissolved substance, on the flow of any engine.

        Args:
            engine: MT3D-USGS or MODFLOW 6 GWT. If left out, a quadtree gets GWT.
            duration: How long it is followed; as long as `[time]` if left out.
            start: The first day, for dated sources and measurements in steady flow. Undated, it starts on a first of January.
            dispersivity: Along the flow.
            transverse_ratio: The horizontal dispersivity across the flow, as a share of that along it.
            vertical_ratio: The same for the vertical dispersivity.
            background: In the aquifer at the start, and in all inflow. It does not decay.
            retardation: Linear sorption, as the speed of the water over that of the substance.
            kd: The distribution coefficient, in place of `retardation`.
            bulk_density: Of the dry ground, for `kd`; 1700 kg/m3 if left out.
            half_life: First-order decay, dissolved and sorbed alike.
            limit: What the wells should stay under. If left out, the EU's 250 mg/l for chloride and 50 mg/l for nitrate.
            scheme: The advection scheme; "auto" chooses by the Péclet number along the plumes.
            time_step: The longest step; chosen from the speed of the plumes if left out.
        """

class Uncertainty(_Uncertainty):
    def __init__(self, *, members: int = ..., seed: int = ..., data_worth: _Keys = ...) -> None:
        """An ensemble of models, which gives capture probabilities and bands on the answers.

        Args:
            members: The number of models. `--method ies` fits this many too; 30 if there is no `[uncertainty]`.
            seed: The same seed gives the same ensemble.
            data_worth: Which answer the map of where to measure next is drawn for.
        """

class Unit(_Unit):
    def __init__(
        self,
        *,
        name: str,
        bottom: _Data | None = ...,
        thickness: _Data | None = ...,
        material: str | None = ...,
        absent: _Shape | None = ...,
        layers: int = ...,
        k: _Data,
        anisotropy: _Data = ...,
        porosity: _Data = ...,
        specific_yield: _Data | None = ...,
        specific_storage: _Data = ...,
        confined: bool = ...,
        zones: Sequence[UnitZone | _Keys] = ...,
        heterogeneity: _Keys = ...,
    ) -> None:
        """A geological unit. Units are listed from the top down.

        Args:
            name: Names the unit in keys and figures.
            bottom: The level of its base. With neither this nor `thickness`, it comes from `[boreholes]`.
            thickness: Its thickness, in place of `bottom`.
            material: What the borehole logs call it, if not its name.
            absent: A polygon where the unit is missing, so that the next one comes up, as exposed bedrock does.
            layers: The number of equally thick model layers. If left out, a designed grid splits the unit where screens need it.
            k: Horizontal hydraulic conductivity.
            anisotropy: Kh / Kv.
            porosity: Effective porosity.
            specific_yield: Drainable porosity, for transient flow; the effective porosity if left out.
            specific_storage: Elastic storage per metre, for transient flow.
            confined: If true, the unit is taken as saturated whatever the head.
            zones: Parts with other properties.
            heterogeneity: The random variation of K in an ensemble; see [uncertainty](uncertainty.md).
        """

class UnitZone(_UnitZone):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        geometry: _Shape | _Keys = ...,
        k: _Data | _Keys | None = ...,
        anisotropy: _Data | _Keys | None = ...,
        porosity: _Data | _Keys | None = ...,
        specific_yield: _Data | _Keys | None = ...,
        specific_storage: _Data | _Keys | None = ...,
    ) -> None:
        """A part of a unit with properties of its own. Where zones overlap, the later one holds.

        Args:
            name: Names the zone in keys.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            geometry: A polygon.
            k: Horizontal hydraulic conductivity.
            anisotropy: Kh / Kv.
            porosity: Effective porosity.
            specific_yield: Drainable porosity.
            specific_storage: Elastic storage per metre.
        """

class Well(_Well):
    def __init__(
        self,
        *,
        name: str | _Keys = ...,
        each: _File | _Keys | None = ...,
        x: _Quantity | _Keys | None = ...,
        y: _Quantity | _Keys | None = ...,
        geometry: _Shape | _Keys | None = ...,
        rate: _Data | _Keys,
        screen_depth: Sequence[_Quantity] | _Keys | None = ...,
        screen_elevation: Sequence[_Quantity] | _Keys | None = ...,
        radius: _Quantity | _Keys | None = ...,
    ) -> None:
        """A well. Its rate is shared between the screened layers by their saturated transmissivity.

        Args:
            name: Names the well in keys and results.
            each: Makes this a template, with one item for each row. Any of its values may then come from a column.
            x: Easting.
            y: Northing.
            geometry: A point, in place of x and y.
            rate: Positive is abstraction.
            screen_depth: The ends of the screen below the ground. The whole aquifer if no screen is given.
            screen_elevation: The ends of the screen as levels.
            radius: Of the bore, for the water level in it.
        """
