"""The units that Esker knows, and the ways in which people spell them."""

import re

# A short list of our own loads ten times faster than pint's, and has no prefixes to misread. Gallons are US gallons.
DEFINITIONS = """
m = [length] = meter = metre
d = [time] = day = dygn = dag = dagar = døgn = dager = etmaal
g = [mass] = gram
Pa = [pressure] = pascal
km = 1000 m = kilometer = kilometre
dm = 0.1 m
cm = 0.01 m = centimeter = centimetre
mm = 0.001 m = millimeter = millimetre
um = 0.001 mm = µm = μm = micron
ft = 0.3048 m = foot = feet
inch = 0.0254 m = in = inches
mile = 5280 ft = mi
ha = 10000 m ** 2 = hectare
daa = 1000 m ** 2 = decare = dekar
acre = 43560 ft ** 2 = ac
l = 0.001 m ** 3 = L = liter = litre
Ml = 1000 m ** 3 = ML = megaliter = megalitre
kl = m ** 3 = kbm = kubikmeter = kubikkmeter
gal = 3.785411784 l = gallon
kgal = 1000 gal
Mgal = 1000000 gal
af = acre * ft
h = d / 24 = hr = hour = tim = timme = timmar = timer = uur
min = h / 60 = minute = minut = minuter = minutt = minutter
s = min / 60 = sec = second = sek = sekund = sekunder
week = 7 d
yr = 365.25 d = year = a = y = år = jaar
month = yr / 12 = mo = mån = månad = mnd = måned
gpm = gal / min
gph = gal / h
gpd = gal / d
gpy = gal / yr
mgd = Mgal / d
mgy = Mgal / yr
cfs = ft ** 3 / s = cusec
cfd = ft ** 3 / d
afy = af / yr
cumec = m ** 3 / s = cms
lps = l / s
lpm = l / min
mld = Ml / d
kg = 1000 g
t = 1000 kg = tonne = tonn
lb = 453.59237 g
mg = 0.001 g
ug = 0.001 mg = µg = μg
hPa = 100 Pa = mbar = millibar
kPa = 1000 Pa
bar = 100000 Pa
psi = 6894.757293 Pa = psig = psia
percent = 0.01
million = 1000000
""".strip().splitlines()

# Each line gives a name, its value, and then its other names.
_NAMES = {name for line in DEFINITIONS for position, name in enumerate(line.split(" = ")) if position != 1}
# The case of these tells mega from milli, so no other case may stand for them.
_CASE_MATTERS = ("ml", "Mg", "Mm")
_BY_LOWER_CASE = {name.lower(): name for name in _NAMES}

_PLAIN_SIGNS = str.maketrans(
    {"²": "2", "³": "3", "¹": "1", "⁻": "-", "−": "-", "\xa0": " ", "%": "percent", "₂": "2", "⋅": "·"}
)
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"\s+(?:per|pr\.?)\s+", "/"),
        (r"/\s+", "/"),
        (r"\b(?:cubic|cu\.?)\s+([a-z]+)", r"\g<1>3"),
        (r"\b(?:square|sq\.?)\s+([a-z]+)", r"\g<1>2"),
        (r"\bac(?:re)?[-./ ]?f(?:ee|oo)?t\b", "af"),
        (r"\bus\s?(?=g[ap])", ""),
        (r"(?-i:\bMm\^?3)", "million m3"),  # as Nordic waterworks write it
        (r"/(?:t|time)\b", "/h"),  # Norwegian and Swedish: nothing here is measured per tonne
        (r"^(m[23]|ft[23])(s|h|d|day|yr)$", r"\1/\2"),  # from a header, which has no room for a slash
        (r"(?<=[mtn])[ /]?(?:h2o|wc|vp|of water)$", ""),  # a column of water is a length
    )
]


def plain_spelling(text: str) -> str:
    """The unit as names, powers and slashes: "cubic feet per second" is "feet3/second"."""
    text = text.translate(_PLAIN_SIGNS).strip()
    for pattern, plain in _PHRASES:
        text = pattern.sub(plain, text)
    return text


def known_name(word: str) -> str | None:
    """The defined name for a word, which may be in the plural or in capitals."""
    if word in _NAMES:
        return word
    if word in _CASE_MATTERS:
        return None
    lower = word.lower()
    singular = lower.removesuffix("s") if len(lower) > 2 else lower
    if singular != lower and singular in _CASE_MATTERS:
        return None
    return _BY_LOWER_CASE.get(lower) or _BY_LOWER_CASE.get(singular)
