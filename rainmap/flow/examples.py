"""The bundled examples."""

from pathlib import Path

from rainmap.settings import LinkSettings, MapSettings, Study

# A wheel holds the folder inside the package; a checkout holds it beside the package.
_HERE = Path(__file__).parents[1]
DATA = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parent / "data"


def example() -> Study:
    return Study(
        [str(DATA / "czechia_hourly_curves.csv")],
        map=MapSettings(region="CZ", credit="CHMI"),
        links=[LinkSettings(20, "V", satellite=19.2, rain_height=3.2, altitude="gauges")],
    )
