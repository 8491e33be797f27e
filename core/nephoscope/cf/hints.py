"""Which of a stranger's variables to offer as `bt_11` in a hint."""

import re
from collections.abc import Mapping
from typing import Any

from nephoscope.cf.packing import numbers
from nephoscope.cf.udunits import parse_units

_WINDOW_UM = (10.2, 11.5)
# Wavelengths such as 108, 10_8 and 11um, and the numbers that imagers give that channel.
_WINDOW = re.compile(
    r"(?<!\d)(10[._p]?[3-9]|11[._p]?[0-4]|11(?=_?(um|mic))|(bt|tb|ir)_?11)(?!\d)"
    r"|(?<![a-z])([cb]1[34]|m15|i0?5|ir_?1|(ch|channel)_?0?4|(band|channel)_?31|irwin)(?!\d)"
)
_BRIGHTNESS = re.compile(r"brightness|(?<![a-z])(bt|tbb?|ir)(?![a-z])")
_OTHER = re.compile(
    r"skin|surface|(?<![a-z])(skt|[sl]st|t2m|vis|wv|dqf|qa|qc)(?![a-z])|air_temp|cloud|refl|albedo"
    r"|clear|dew|flag|quality|mask|zenith|azimuth|vapou?r|error|uncertain|bias"
)


def likeliest_bt_11(variables: Mapping[str, Mapping[str, Any]]) -> str | None:
    """The name, among some with their attributes, of the likeliest 11 um channel, if any."""
    ranks = {name: _rank(name, attributes) for name, attributes in variables.items()}
    best = max(ranks, key=ranks.__getitem__, default=None)
    return best if best is not None and ranks[best] > 0 else None


def _rank(name: str, attributes: Mapping[str, Any]) -> float:
    name, units = name.lower(), str(attributes.get("units", ""))
    stated = f"{name} {attributes.get('standard_name', '')}".lower()
    described = f"{stated} {attributes.get('long_name', '')}".lower()
    unit, kelvin = parse_units(units), parse_units("K")
    is_temperature = bool(unit and kelvin and unit.powers == kelvin.powers)
    if _OTHER.search(stated) or (units.strip() and not is_temperature):
        return 0
    # satpy states the least, central and greatest wavelength, or text with the centre first.
    microns = numbers(attributes, "wavelength")[1:2].tolist()
    microns += re.findall(r"^\d+\.?\d*", str(attributes.get("wavelength", "")))
    if microns:
        centre = float(microns[0])
        return 4 - abs(centre - 11) if _WINDOW_UM[0] <= centre <= _WINDOW_UM[1] else 0
    if found := _WINDOW.search(name):
        return 2 if re.search(r"10[._p]?[3-5]|13", found[0]) else 3
    if _OTHER.search(described) or re.search(r"\d", name):
        return 0
    return 1 if _BRIGHTNESS.search(described) else 0.5 if is_temperature else 0
