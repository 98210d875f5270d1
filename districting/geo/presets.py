"""The ten patrol areas of Table 6.3 in Ota's thesis, as boxes around those neighbourhoods.

The thesis gives no borders, so these make graphs like its own, and not the same ones.
"""

from dataclasses import dataclass

from districting.core.errors import InputError


@dataclass(frozen=True)
class Preset:
    """A box (west, south, east, north), and the portal that has its incidents, if one does."""

    title: str
    box: tuple[float, float, float, float]
    portal: str | None


PRESETS = {
    "barao": Preset("Barão Geraldo, Campinas", (-47.105, -22.845, -47.055, -22.800), None),
    "campinas-centro": Preset("Centro, Campinas", (-47.070, -22.914, -47.050, -22.895), None),
    "chicago-englewood": Preset(
        "Englewood, Chicago", (-87.679, 41.757, -87.625, 41.794), "chicago"
    ),
    "chicago-lakeview": Preset("Lake View, Chicago", (-87.679, 41.932, -87.632, 41.962), "chicago"),
    "chicago-loop": Preset("The Loop, Chicago", (-87.639, 41.867, -87.610, 41.889), "chicago"),
    "la-hollywood": Preset(
        "Hollywood, Los Angeles", (-118.362, 34.083, -118.300, 34.112), "los-angeles"
    ),
    "la-skidrow": Preset(
        "Skid Row and around, Los Angeles", (-118.266, 34.026, -118.226, 34.060), "los-angeles"
    ),
    "nyc-chelsea": Preset("Chelsea, New York", (-74.012, 40.737, -73.987, 40.758), "new-york"),
    "nyc-hellskitchen": Preset(
        "Hell's Kitchen, New York", (-74.005, 40.752, -73.981, 40.774), "new-york"
    ),
    "unicamp": Preset("Unicamp, Campinas", (-47.077, -22.832, -47.056, -22.810), None),
}


def find_preset(name: str) -> Preset:
    """The preset of that name, which may also be spelled as in the thesis: chicago_loop."""
    key = name.strip().lower().replace("_", "-")
    if key not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Choose from: {', '.join(PRESETS)}.")
    return PRESETS[key]
