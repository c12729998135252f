"""What to write in place of a number that carries a unit, a hemisphere, or minutes and seconds."""

import re

# A unit, what it is in ours, and the name of ours.
_UNITS = {
    "ft|feet|foot|'": (0.3048, "m"),
    "in|inch|inches": (0.0254, "m"),
    "yd": (0.9144, "m"),
    "mi": (1609.344, "m"),
    "km": (1000.0, "m"),
    "cm": (0.01, "m"),
    "mm": (0.001, "m"),
    "km/h|kph|kmh": (1 / 3.6, "m/s"),
    "mph": (0.44704, "m/s"),
    "kt|kts|kn|knots": (0.514444, "m/s"),
    "ft/s|fps": (0.3048, "m/s"),
    "g|grams": (0.001, "kg"),
    "lb|lbs": (0.453592, "kg"),
    "oz": (0.0283495, "kg"),
    "ms": (0.001, "s"),
    "min": (60.0, "s"),
    "h": (3600.0, "s"),
    "rad": (57.29578, "deg"),
    "rpm": (0.1047198, "rad/s"),
    "%": (0.01, "parts of 1"),
}
_NUMBER = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*({_NUMBER})(?:[°º\s]+({_NUMBER})[\s'\u2032]*(?:({_NUMBER})[\s\"'\u2033]*)?)?[°º\s]*([NSEW]?)"
)


def number_advice(text: str) -> str:
    if (found := _ANGLE.fullmatch(text)) and (found[1] or found[5] or found[3]):
        degrees = sum(float(part or 0) / 60**i for i, part in enumerate(found.group(2, 3, 4)))
        south_or_west = (found[1] or found[5]) in ("S", "W")
        return (
            f"As an angle, write {round(-degrees if south_or_west else degrees, 7):.10g}: south and west are negative"
        )
    if found := re.fullmatch(rf"([-+]?{_NUMBER})\s*(\S+)", text):
        for names, (factor, ours) in _UNITS.items():
            if found[2].lower() in names.split("|"):
                return f"Write digits only, in the key's unit: in {ours} that is {_rounded(float(found[1]) * factor):g}"
    return "Write digits only, converted to the unit that is in the key"


def _rounded(value: float) -> float:
    return round(value, 2) if abs(value) >= 1 else float(f"{value:.3g}")
