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
        (True, "m", "is not a number"),
        (float("nan"), "m", "not a finite number"),
    ],
)
def test_refusals(value, target, message):
    with pytest.raises(ValueError, match=message):
        convert(value, target)
