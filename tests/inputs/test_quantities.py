import pytest

from orchestrator.inputs.quantities import convert


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("8.7 l/s", "m3/d", 751.68),
        ("3e-4 m/s", "m/d", 25.92),
        ("3e-4 m s-1", "m/d", 25.92),
        ("365.25 mm/yr", "m/d", 0.001),
        ("365,25 mm/år", "m/d", 0.001),
        ("16.9 t/km/yr", "g/m/d", 16_900 / 365.25),
        ("1 m³/h", "m3/d", 24),
        ("100 gpm", "m3/d", 545.09929),
        ("−10 ft", "m", -3.048),
        ("25 %", "", 0.25),
        (12, "m", 12),
        *((f"1 {unit}", "m3/d", 3785.411784) for unit in ("MGD", "mgd", "Mgal/d", "million gallons per day")),
        *((f"1 {unit}", "m3/d", 2446.5755) for unit in ("cfs", "CFS", "cubic feet per second", "cu ft/s")),
        *((f"1 {unit}", "m3/d", 24) for unit in ("m3/t", "m³/time", "m3/timme", "m3 per hour", "M3/H", "m3h")),
        *((f"365.25 {unit}", "m3/d", 1233.48184) for unit in ("acre-ft/yr", "acre-feet per year", "AFY")),
        *((f"1 {unit}", "m3/d", 1000) for unit in ("Ml/d", "ML/day", "MLD")),
        ("1000 GPD", "m3/d", 3.785411784),
        ("100 GPM", "m3/d", 545.09929),
        ("0.36525 Mm3/år", "m3/d", 1000),
        ("1000 gpd/ft", "m2/d", 12.41933),
        *((f"{number} m3/d", "m3/d", 1200) for number in ("1 200", "1\u202f200,0", "1,200.0", "1'200", "1.2×10³")),
        *((f"{number} m/s", "m/d", 25.92) for number in ("3·10^-4", "3 x 10-4", "3×10⁻⁴", "3*10**-4", "3,0·10^(−4)")),
        ("10^-4 m/s", "m/d", 8.64),
    ],
)
def test_conversions(text, target, expected):
    assert convert(text, target) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "target", "message"),
    [
        (3e-4, "m/d", "has no unit"),
        ("3e-4 m2/s", "m/d", "cannot be converted to m/d"),
        ("5 furlongs", "m", "is not a unit"),
        ("1,500 m3/d", "m3/d", "decimals or thousands"),
        ("2 __import__('os')", "m", "is not a unit"),
        ("5 ml/d", "m3/d", "is not a unit"),
        ("10-4 m/s", "m/d", "is not a unit"),
        ("3 x 104 m/s", "m/d", "is not a unit"),
        ("5 kPa", "m", "cannot be converted"),
        (True, "m", "is not a number"),
        (float("nan"), "m", "not a finite number"),
    ],
)
def test_refusals(value, target, message):
    with pytest.raises(ValueError, match=message):
        convert(value, target)
