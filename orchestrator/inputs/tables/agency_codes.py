"""Headers that are an agency's codes, whose units and datums stand in its manual and not in the file."""

import re

_NWIS_FIELDS = {
    "lev_dt": "date",
    "lev_tm": "time",
    "lev_va": "water level (ft below land surface)",
    "sl_lev_va": "level (ft above sea level)",
    "alt_va": "ground (ft above sea level)",
    "well_depth_va": "well depth (ft below land surface)",
    "hole_depth_va": "hole depth (ft below land surface)",
}
_NWIS_PARAMETERS = {
    "72019": "water level (ft below land surface)",
    "30210": "water level (m below land surface)",
    "61055": "water level (ft below measuring point)",
    "62610": "level (ft above sea level)",
    "62611": "level (ft above sea level)",
    "72020": "level (ft above sea level)",
    "00065": "level (ft above gage)",
    "00060": "flow (cfs)",
    "00045": "precipitation (in)",
}
_NWIS_SERIES = re.compile(r"(?:\d+|X)_(?P<parameter>\d{5})(?:_\d{5})?")  # the series, the parameter and the statistic
_DINO_FIELDS = {"peildatum": "date (dd-mm-yyyy)"}
_FIELDS = _NWIS_FIELDS | _DINO_FIELDS


def spelt_out(header: str) -> str:
    """The header in plain words, if it is a code. Any other comes back as it is."""
    if series := _NWIS_SERIES.fullmatch(header):
        return _NWIS_PARAMETERS.get(series["parameter"], header)
    return _FIELDS.get(header.lower(), header)
