"""Temperatures, as the Arrhenius law needs them."""

import re

from prognostics.core.arrays import FloatArray

BOLTZMANN = 8.617333262e-5  # eV per kelvin

_KELVIN = re.compile(r"kelvin|(^|[(\[_ ])k[)\]]?$", re.IGNORECASE)
_FAHRENHEIT = re.compile(r"fahrenheit|°\s*f|deg_?\s*f|(^|[(\[_ ])f[)\]]?$", re.IGNORECASE)


def in_kelvin(name: str, values: FloatArray) -> FloatArray:
    """Degrees Celsius, unless the column's name says otherwise."""
    if _KELVIN.search(name):
        return values
    return (values + 459.67) / 1.8 if _FAHRENHEIT.search(name) else values + 273.15
