"""Gridded products, recognised by the words in their attributes and file names."""

import re

RADAR = "radar"
# All but radar get totals right and intensities wrong, whatever their cell size. They come first, since
# satellite products mention the radar that they carry.
_WORDS = {
    "CHIRPS": r"chirps?\d?",
    "IMERG": r"3?imerg\w*",
    "TRMM": r"trmm|tmpa|3b4[23]",
    "CMORPH": "cmorph",
    "GSMaP": "gsmap",
    "PERSIANN": "persiann",
    "MSWEP": "mswep",
    "GPCP": "gpcp",
    "GPCC": "gpcc",
    "TAMSAT": "tamsat",
    "ERA5": r"(ag)?era ?5(land)?",
    "MERRA-2": "merra2?",
    "JRA": "jra ?(55|3q)",
    "CHELSA": "chelsa",
    "WorldClim": "worldclim|wc2",
    "E-OBS": "e ?obs",
    "PRISM": "prism",
    "Daymet": "daymet",
    "APHRODITE": r"aphro(dite)?",
    "ECMWF": "ecmwf|ecmf|ifs",
    "reanalysis": "reanalysis|cfsr|narr|[gn]ldas|cerra",
    "climate model": "cmip[5-7]?|cordex|wrf",
    "satellite": "satellite",
    RADAR: r"radars?|radolan|radklim|raa01|mrms|nexrad|stage ?(iv|4)|st4|odim|opera|antilope|comephore|nimrod"
    r"|euradclim|combiprecip|rad nl\d+",
}


def product_in(*texts: object) -> str | None:
    """
    >>> product_in("chirps-v2.0.2020.days_p05.nc"), product_in("raa01-rw_10000"), product_in("operations")
    ('CHIRPS', 'radar', None)
    """
    words = re.sub(r"[\W_]+", " ", " ".join(text for text in texts if isinstance(text, str)).lower())
    return next((name for name, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words)), None)
