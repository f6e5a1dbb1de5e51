"""Fill the report's template. Everything from users passes through its escaping."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from rainmap.core.conventions import FORMAT, at_probability, lines
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_YEAR
from rainmap.core.version import __version__
from rainmap.interpolation.evidence import NO_PATTERN
from rainmap.outputs.fields import Field, field_of
from rainmap.outputs.figures import captions
from rainmap.outputs.figures.maps import map_figure
from rainmap.outputs.isolines import contour
from rainmap.outputs.products import Products
from rainmap.outputs.report import charts, evidence
from rainmap.outputs.report.subject import Converted
from rainmap.outputs.tables import left_out_column
from rainmap.validation.flag_effects import check_quality

_MOST_CHARTED = 25


def write_report(
    path: Path,
    title: str,
    source: Converted,
    gauges: Converted | None,
    products: Products,
    interpolation: str,
) -> None:
    grid, first = products.results[0], products.maps[0].contours.field
    fields = {_heading(drawn.contours.field): drawn.contours.field for drawn in products.maps}
    errors = _error_field(grid)
    difference = evidence.difference_from_itu(grid)
    measured = gauges or source
    years, skill = evidence.other_years(measured, interpolation)
    has_curve = "rain_rate" in source.curve and 1 < source.curve.attrs["integration_time"] <= MINUTES_PER_DAY
    context = {
        "title": title
        or ": ".join(filter(None, ["Rain rates for radio planning", grid.attrs.get("region")])),
        "version": __version__,
        "format": FORMAT,
        "basis": captions.caption(first),
        "minutes": f"{MINUTES_PER_YEAR / 1e4:.0f}",
        "headline": _spread(first),
        "interval": [
            _spread(field_of(grid.assign(rain_rate=grid[f"rain_rate_{side}"]), 0.01))["median"]
            for side in ("lower", "upper")
            if "rain_rate_lower" in grid
        ],
        "cautions": list(dict.fromkeys(captions.cautions(first))),
        "overview": [{"title": title, **_spread(field)} for title, field in fields.items()],
        "maps": [
            {"title": title, "image": _image(drawn.figure)} for title, drawn in zip(fields, products.maps)
        ],
        "pointer": evidence.pointer_data(
            products.maps[0], fields | {field.title: field for field in (errors, difference) if field}
        ),
        "uncertainty": errors and _image(map_figure(contour(errors))),
        "difference": difference
        and {"image": _image(map_figure(contour(difference))), **_spread(difference)},
        "curves": _image(
            charts.curves_figure(
                evidence.thinned(source.curve).compute() if has_curve else None,
                evidence.thinned(source.rates),
            )
        ),
        "is_short": bool(grid.attrs.get("short_period")),
        "is_adjusted": gauges is not None,
        "is_thinned": "station" not in source.rates.dims,
        "cross_validation": _cross_validation(grid),
        "skill": skill,
        "is_lattice": "station" not in measured.rates.dims,
        "no_pattern": NO_PATTERN if captions.is_flat(first) else None,
        "climate_basis": grid.attrs.get("climate_basis"),
        "by_station": _by_station(products.tables.get("stations.csv"), first),
        "years": len(years) > 1
        and {
            "image": _image(
                charts.years_figure(years, float(at_probability(measured.rates["rain_rate"], 0.01).median()))
            ),
            "least": years["median"].min(),
            "greatest": years["median"].max(),
        },
        "stations": _stations(products.tables.get("stations.csv"), grid),
        "flags": check_quality(measured.data).to_dict("records")
        if set(measured.data.dims) == {"time", "station"}
        else None,
        "sites": _stations(products.tables.get("sites.csv"), None),
        "districts": pd.concat(products.districts).to_dict("records") if products.districts else [],
        **{
            name: products.gathered(name)
            for name in (
                "history",
                "references",
                "parameters",
                "read_as",
                "reading",
                "comment",
                "warnings",
                "input_checksums",
            )
        },
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rainmap.outputs.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = lambda value, digits=1: "–" if pd.isna(value) else f"{value:.{digits}f}"
    path.write_text(environment.get_template("report.html").render(context), "utf-8")


def _heading(field: Field) -> str:
    attrs = field.result.attrs
    return field.title + (f" ({attrs['link']}; {attrs['model']})" if "link" in attrs else "")


def _image(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def _spread(field: Field) -> dict[str, str]:
    """Over the cells in the region; a grid holds some beyond it."""
    values = field.in_region()
    spread = np.quantile(values, [0, 0.5, 1], method="nearest") if values.size else [np.nan] * 3
    return dict(
        zip(("least", "median", "greatest"), (evidence.value_text(field, value) for value in spread))
    ) | {"unit": field.look.unit}


def _error_field(grid: xr.Dataset) -> Field | None:
    if "rain_rate_upper" not in grid:
        return None
    return field_of(
        grid.assign(uncertainty=(grid["rain_rate_upper"] - grid["rain_rate_lower"]) / 2), 0.01, "uncertainty"
    )


def _by_station(stations: xr.Dataset | None, mapped: Field) -> dict[str, Any] | None:
    """A small network's own rates say more than its map."""
    if stations is None or stations.sizes["station"] > _MOST_CHARTED or "rain_rate_lower" not in stations:
        return None
    figure = charts.stations_figure(at_probability(stations, 0.01), float(np.median(mapped.in_region())))
    return {"image": _image(figure), "is_published": "published_rate" in stations}


def _cross_validation(grid: xr.Dataset) -> dict[str, Any] | None:
    if "cross_validation_rmse" not in grid:
        return None
    names = {f"cross_validation_{name}": name for name in ("rmse", "bias", "coverage")}
    table = pd.DataFrame(
        {short: grid[name].values if name in grid else np.nan for name, short in names.items()},
        grid["probability"].values,
    )
    return {
        "image": _image(
            charts.cross_validation_figure(grid.attrs["gauge_rate"], grid.attrs["gauge_rate_left_out"])
        ),
        "rows": table.loc[table.index.isin([1, 0.1, 0.01, 0.001])]
        .rename_axis("probability")
        .reset_index()
        .to_dict("records"),
        "rmse": table["rmse"][0.01],
        "scatter": float(np.std(grid.attrs["gauge_rate"])),
    }


def _stations(stations: xr.Dataset | None, grid: xr.Dataset | None) -> dict[str, Any] | None:
    if stations is None:
        return None
    columns = [
        "name",
        "lat",
        "lon",
        "valid_years",
        "annual_rainfall",
        "rain_rate",
        "rain_rate_lower",
        "rain_rate_upper",
    ]
    at_0p01 = at_probability(stations, 0.01)
    table = pd.DataFrame(
        {name: at_0p01[name].values for name in ("station", *columns) if name in at_0p01}
    ).reindex(columns=["station", *columns])
    table = table.assign(
        name=table["name"].astype(object).fillna(""),
        r0p001=at_probability(stations["rain_rate"], 0.001).values,
        reason=left_out_column(stations),
    )
    reasons = dict(zip(table["station"], table["reason"])) | dict(
        line.rsplit(": ", 1) for line in lines(stations, "stations_left_out")
    )
    return {
        "used": table[(table["reason"] == "") | (grid is None)].to_dict("records"),
        "left_out": {name: reason for name, reason in reasons.items() if reason},
    }
