"""The words of English, Swedish and Norwegian logs. They are compared folded: in lower case and without accents."""

from orchestrator.inputs.tables.headers import fold

UNKNOWN = "unknown"
BEDROCK = "bedrock"


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(word) or word for word in text.split())  # a mark stays as it is


def _by_word(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, text in table.items() for word in _words(text)}


# Nouns. Those of two words, such as "made ground", are written as one.
ANY_ROCK = _words("bedrock rock rockhead ledge berg berggrund urberg häll fjell berggrunn grunnfjell")
# Logs use these loosely for the rock under a site, so a unit of one takes the others.
BASEMENT_ROCKS = ANY_ROCK | _words(
    "granite granit granitt gneiss gnejs gneis granodiorite diorite diorit gabbro syenite pegmatite pegmatit dolerite "
    "diabase diabas basalt andesite rhyolite porphyry porfyr whin whinstone schist phyllite fyllitt quartzite kvartsit "
    "kvartsitt psammite pelite semipelite amphibolite amfibolit marble grönsten grønnstein "
    "sandstone sandrock sandsten sandstein limestone limerock kalksten kalkstein"
)
_OTHER_ROCKS = _words(
    "shale slate chalk coal lime dolomite dolostone breccia conglomerate agglomerate tuff greywacke graywacke gypsum "
    "argillite seatrock lersten siltsten slamsten märgelsten leirstein siltstein skiffer skifer krita"
)
PAVING = _words("concrete tarmac tarmacadam macadam bitmac asphalt paving pavement hardcore rubble brickwork masonry")
_ENGLISH = {
    "till": "till tills moraine boulderclay diamicton diamict",
    "fill": "fill madeground madeupground backfill landfill rockfill",
    "topsoil": "topsoil",
    "peat": "peat peats muck",
    "clay": "clay clays",
    "silt": "silt silts loess",
    "sand": "sand sands",
    "gravel": "gravel gravels pebbles shingle stone stones rocks cobble cobbles cobblestones flintstones boulder "
    "boulders",
}
_NORDIC = {
    "till": "morän morene",
    "fill": "fyllning fyll fylling fyllmasse fyllmasser fyllnadsmassor fyllnadsmaterial sprängsten sprengstein",
    "topsoil": "mulljord matjord mylla",
    "peat": "torv gyttja gytje",
    "clay": "lera leire leira torrskorpa tørrskorpe",
    "silt": "mjäla finmo",
    "sand": "grovmo",
    "gravel": "grus sten stenar stein steiner block blokk blokker",
}
NORDIC_NOUNS = _by_word(_NORDIC)
NOUNS = (
    _by_word(_ENGLISH)
    | NORDIC_NOUNS
    | dict.fromkeys(BASEMENT_ROCKS | _OTHER_ROCKS, BEDROCK)
    | dict.fromkeys(PAVING, "fill")
)
# A compound goes by its ending: "mellansand" is sand. The longest comes first, so "kalksten" is not "sten".
_ENDINGS = _words("sand silt clay peat berg fjell granit granite gnejs gneis sandsten sandstein kalksten kalkstein")
ENDINGS = tuple(sorted(_ENDINGS | _words("skiffer skifer") | set(NORDIC_NOUNS), key=len, reverse=True))
NOT_COMPOUNDS = _words("thousand repeat flera resten förekomsten västen nesten kerbstone fieldstone")
TILL_PREFIXES = ("moran", "morene")  # "moränlera" is a till
# Nouns that loggers use for either of two materials, if they stand alone.
VAGUE_NOUNS = {
    "stone": ("gravel", BEDROCK),
    "marl": ("clay", BEDROCK),
    "hardpan": ("till", "clay"),
    "saprolite": ("clay", "sand", BEDROCK),
}

# Symbols of the Swedish Geotechnical Society and of ISO 14688: the main soil has a capital, as in "siSa" or "grsaMn".
_SYMBOLS = {
    BEDROCK: "B Ro",
    "till": "Mn Ti",
    "fill": "F Mg",
    "topsoil": "Mu Hu",
    "peat": "T Pt Ptf Ptp Pta Gy Dy",
    "clay": "Le Let Cl Cldc",
    "silt": "Si Sif Sim Sig",
    "sand": "Sa Saf Sam Sag",
    "gravel": "Gr Grf Grm Grg St Bl Co Bo",
}
SYMBOLS = {symbol: material for material, symbols in _SYMBOLS.items() for symbol in symbols.split()}
# Group symbols of the Unified Soil Classification System (ASTM D2487).
_USCS = {"gravel": "GW GP GM GC", "sand": "SW SP SM SC", "silt": "ML MH", "clay": "CL CH", "peat": "PT"}
USCS = {symbol: material for material, symbols in _USCS.items() for symbol in symbols.split()}

# Whole notations: mixtures as the Vårgårda study read them, and gaps in a log.
_NOTATIONS = {
    BEDROCK: ("block eller berg", "berg eller block"),
    "till": ("finsand/morän",),
    "clay": (
        "växl. silt - lera",
        "lerblandad finsand",
        "lerblandad sand",
        "lerblandad sand och finmo",
        "lera och finsand",
        "lera, finsand och finmo",
    ),
    "silt": ("siltig finsand", "mo"),
    "peat": ("dy",),
    UNKNOWN: ("", UNKNOWN, "okänd", "okänt", "ukjent"),
}
NOTATIONS = {fold(notation): material for material, notations in _NOTATIONS.items() for notation in notations}
GAPS = _words(
    "nosample nosamples norecovery nocore noreturn noreturns coreloss azcl notlogged ingetprov kärnförlust ingenprøve"
)

# The small words, which give the nouns their roles.
JOINERS = _words("and or to och eller samt og til becoming grading & / + - –")
ABOVE = _words("over overlying overlaying onto över")
ALTERNATING = _words("interbedded interlaminated interlayered alternating växl växlande växellagrad vekslende")
# The nouns after one of these are lesser parts: "clay with sand", "trace gravel".
BEFORE_LESSER = _words(
    "with w containing contains including some trace traces tr little few minor rare occasional occ frequent abundant "
    "numerous scattered med m inslag något lite enstaka innehållande noe enk enkelte innslag spor"
)
# These do the same, but only after the main soil: "gravel of granite", but "mixture of sand and gravel".
AFTER_MAIN = _words(
    "of in on at from below above near derived recovered recovering composed comprising consisting as "
    "av på mot i ovan under nära från fra"
)
AFTER_LESSER = _words(
    "lens lenses layer layers band bands seam seams streak streaks parting partings pocket pockets stringers laminae "
    "size sized grade content matrix bound filled infill infilled coated rich traces inclusions like "
    "skikt lager lag linser"
)
PIECES = _words("fragment fragments pieces chips clasts lithorelicts gravelsized flour fragmenter bitar")
VERBS = _words("is are was were är er")  # "Gravel is of granite" tells of a lesser part
NEGATIONS = _words("no not without never ej inte icke ingen inget inga utan ikke uten")
NEGATED_QUALITIES = _words("weathered plastic sorted water vattenförande vannførende sorterad vittrat")
FOUND = _words("reached encountered found proven proved hit påträffat påträffad påträffades nått nåddes påvist nådd")
HEDGES = _words("possible possibly probable probably poss prob presumed assumed likely maybe ev trolig troligen mulig")
DECAYED = _words("decomposed residual crushed krossat knust")
ABBREVIATIONS = _words("m w tr occ poss prob ev enk växl med sl v f c")  # whose full stop ends no sentence
SWEDISH_HINTS = _words("och eller ej fin grov mellan medel brun gul svart fast stor delvis ner ned djup berg")
