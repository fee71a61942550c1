"""The properties of the layers in a MODFLOW-2005 or MODFLOW-NWT model, from whichever flow package it has."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from orchestrator.existing.deck import Deck, Entry, words
from orchestrator.existing.mf2005_packages import Packages
from orchestrator.existing.source import NEAR_ZERO, ratio
from orchestrator.existing.unreadable import reading

FLOW_PACKAGES = ("LPF", "UPW", "BCF6", "HUF2")
_ISOTROPIC = 0.01  # how far the anisotropy in plan may be from one
_ANISOTROPIC = "the aquifer is anisotropic in plan"


@dataclass(frozen=True, eq=False)
class FlowProperties:
    """Arrays are (layer, row, column), in the model's units."""

    kh: np.ndarray
    kv: np.ndarray
    bed_kv: np.ndarray  # of the confining bed under each layer
    specific_yield: np.ndarray
    specific_storage: np.ndarray
    convertible: np.ndarray  # for each layer
    dry_head: float  # HDRY
    wets: np.ndarray  # where a dry cell can become wet
    irregular: str  # why solutions for a uniform aquifer do not apply
    why_fixed: str = ""  # why no factor can be applied to them

    def by_name(self) -> dict[str, np.ndarray]:
        return {
            "k": self.kh,
            "anisotropy": ratio(self.kh, self.kv),
            "specific_yield": self.specific_yield,
            "specific_storage": self.specific_storage,
        }


def read_flow_properties(deck: Deck, packages: Packages, thickness: np.ndarray, active: np.ndarray) -> FlowProperties:
    entry = deck.of_kind(*FLOW_PACKAGES)[0]
    if entry.kind == "HUF2":
        return _from_huf(deck, entry, thickness.shape)
    if entry.kind == "BCF6":
        return _from_bcf(packages, entry, thickness)
    return _from_lpf_or_upw(packages, entry, thickness, active)


def _from_huf(deck: Deck, entry: Entry, shape: tuple[int, ...]) -> FlowProperties:
    """Only HDRY and the layers' flags are read; ones and zeros stand in for the rest."""
    lines = map(words, deck.texts[entry.file].split("\n"))
    rows = [row for row in lines if row]
    with reading(deck, entry.file):
        dry_head = float(rows[0][1])
        later_words = [word for row in rows[1:] for word in takewhile(_is_integer, row)]
        layer_types, wetting = np.array(later_words[: 2 * shape[0]], int).reshape(2, -1)
    ones = np.ones(shape)
    zeros = np.zeros(shape)
    return FlowProperties(
        kh=ones,
        kv=ones,
        bed_kv=ones,
        specific_yield=zeros,
        specific_storage=zeros,
        convertible=layer_types != 0,
        dry_head=dry_head,
        wets=np.broadcast_to(wetting[:, None, None] != 0, shape),
        irregular="Esker does not read the conductivities of the HUF package",
        why_fixed="it uses the HUF package",
    )


def _is_integer(word: str) -> bool:
    return word.lstrip("-+").isdigit()


def _from_bcf(packages: Packages, entry: Entry, thickness: np.ndarray) -> FlowProperties:
    bcf = packages.load(entry)
    layer_types = bcf.laycon.array
    convertible = layer_types % 2 != 0  # types 1 and 3 give a conductivity, and 0 and 2 a transmissivity
    kh = np.where(convertible[:, None, None], bcf.hy.array, bcf.tran.array / thickness).astype(float)
    unconfined = layer_types[:, None, None] == 1  # SF1 is then the specific yield, and else the storage coefficient
    irregular = ""
    if not np.allclose(bcf.trpy.array, 1, rtol=_ISOTROPIC):
        irregular = _ANISOTROPIC
    elif len(thickness) > 1:
        irregular = "the BCF package gives no vertical conductivity"
    return FlowProperties(
        kh=kh,
        kv=kh,
        bed_kv=np.ones(thickness.shape),
        specific_yield=np.where(unconfined, bcf.sf1.array, bcf.sf2.array).astype(float),
        specific_storage=np.where(unconfined, 0.0, bcf.sf1.array / thickness),
        convertible=convertible,
        dry_head=bcf.hdry,
        wets=(bcf.wetdry.array != 0) & convertible[:, None, None] & bool(bcf.iwdflg),
        irregular=irregular,
        why_fixed="it uses the BCF package",
    )


def _from_lpf_or_upw(packages: Packages, entry: Entry, thickness: np.ndarray, active: np.ndarray) -> FlowProperties:
    package = packages.load(entry)
    options = str(package.options).upper()
    layer_types = package.laytyp.array
    negative_is_confined = "THICKSTRT" in options or entry.kind == "UPW"

    kh = package.hk.array.astype(float)
    vka = package.vka.array
    vka_is_ratio = package.layvka.array[:, None, None]
    kv = np.where(vka_is_ratio, kh / np.maximum(vka, NEAR_ZERO), vka)

    chani = package.chani.array[:, None, None]
    anisotropy_in_plan = np.where(chani > 0, chani, package.hani.array)
    isotropic = np.allclose(anisotropy_in_plan[active], 1, rtol=_ISOTROPIC)

    wets = np.zeros(kh.shape, bool)
    if entry.kind == "LPF":
        wets = (package.wetdry.array != 0) & (package.laywet.array != 0)[:, None, None]

    specific_storage = package.ss.array
    if "STORAGECOEFFICIENT" in options:
        specific_storage = specific_storage / thickness
    return FlowProperties(
        kh=kh,
        kv=kv,
        bed_kv=package.vkcb.array,
        specific_yield=package.sy.array,
        specific_storage=specific_storage,
        convertible=layer_types > 0 if negative_is_confined else layer_types != 0,
        dry_head=package.hdry,
        wets=wets,
        irregular="" if isotropic else _ANISOTROPIC,
    )
