"""The base map, and what else a printed map carries: graticule, scale bar and isoline labels."""

from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FixedLocator, MaxNLocator
from pyproj import CRS, Geod

from rainmap.geo.borders import countries
from rainmap.geo.coordinates import WGS84, shifted, transform_points, transform_shapes, wrap
from rainmap.outputs.colours import INK, level_text

SEA, LAND, NO_DATA = "#eef3f7", "#f1efea", "#d0d0d0"
HALO = [withStroke(linewidth=2, foreground="white")]
_MOST_LABELS = 45


class Canvas:
    """Cartopy axes that take shapely geometries in any coordinate system."""

    def __init__(self, axes: Any, centre: float) -> None:
        self.axes, self.centre = axes, centre
        self.crs = CRS.from_wkt(axes.projection.to_wkt())
        self._is_plain = isinstance(axes.projection, ccrs.PlateCarree)

    def project(self, shapes: Any, crs: CRS) -> Any:
        if not self._is_plain:
            return transform_shapes(shapes, crs, self.crs)
        if crs != WGS84:
            shapes = transform_shapes(shapes, crs, WGS84, self.centre)
        middle = self.axes.projection.proj4_params.get("lon_0", 0) + self.axes.projection.proj4_params.get(
            "pm", 0
        )
        return shifted(shapes, -wrap(float(middle), self.centre))

    def lon_lat(self, x: Any, y: Any) -> Any:
        if self._is_plain:
            return np.asarray(x) + self.centre, y
        return transform_points(x, y, self.crs, WGS84, self.centre)

    def positions(self) -> Any:
        """Longitudes and latitudes of points all over the frame."""
        west, south, east, north = self.frame.bounds
        lon, lat = self.lon_lat(*np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30)))
        return lon[np.isfinite(lat)], lat[np.isfinite(lat)]

    @property
    def frame(self) -> shapely.Geometry:
        (west, east), (south, north) = self.axes.get_xlim(), self.axes.get_ylim()
        return shapely.box(west, south, east, north)

    def draw(self, shapes: Any, **style: Any) -> None:
        """Draw projected polygons or lines as one path."""
        parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(shapes)))
        is_area = shapely.get_dimensions(parts) == 2
        outlines = [*shapely.get_rings(parts[is_area]), *parts[shapely.get_dimensions(parts) == 1]]
        paths = [
            Path(shapely.get_coordinates(line), closed=line.is_closed) for line in outlines if line.length
        ]
        if paths:
            patch = PathPatch(Path.make_compound_path(*paths), joinstyle="round", **style)
            self.axes.add_artist(patch).set_in_layout(False)


def draw_countries(canvas: Canvas, taken: shapely.Geometry) -> None:
    """Land and borders, with the names of the neighbours that have room outside `taken`."""
    frame = canvas.frame
    west, south, east, north = frame.bounds
    lon, lat = canvas.positions()
    window = lon.min() - 1, lat.min() - 3, lon.max() + 1, lat.max() + 3
    size = max(east - west, north - south)
    free = frame.buffer(-0.02 * size) - taken.simplify(size / 500).buffer(0.01 * size)
    for country in countries():
        views = {
            turn: shapely.box(window[0] - turn, window[1], window[2] - turn, window[3])
            for turn in (-360, 0, 360)
        }
        pieces = [
            shifted(country.geometry & view, turn)
            for turn, view in views.items()
            if view.intersects(country.geometry.envelope)
        ]
        # Rounding closes the seam that the source has along the date line.
        seen = shapely.union_all(pieces, grid_size=1e-5)
        if seen.area == 0:
            continue
        shape = canvas.project(seen, WGS84).simplify(size / 4000)
        canvas.draw(shape, facecolor=LAND, edgecolor="none", zorder=0.5)
        canvas.draw(shape, facecolor="none", edgecolor="#8c8c8c", linewidth=0.45, zorder=2)
        room = shape & free
        if room.area > 0.004 * frame.area:
            _name_country(canvas, country.name, room, size)


def _name_country(canvas: Canvas, name: str, room: shapely.Geometry, size: float) -> None:
    # Squeezed sideways, the largest circle becomes the largest ellipse of the label's shape.
    stretch = np.array([max(len(name) / 3.5, 1), 1])
    radius = shapely.maximum_inscribed_circle(
        shapely.transform(room, lambda points: points / stretch), size / 500
    )
    if radius.length > 0.016 * size:
        x, y = np.array(radius.coords[0]) * stretch
        canvas.axes.text(x, y, name, ha="center", va="center", size=7.5, color="#6e6e6e", style="italic")


def draw_graticule(canvas: Canvas) -> None:
    lines = canvas.axes.gridlines(
        draw_labels={"bottom": "x", "left": "y"}, x_inline=False, y_inline=False, rotate_labels=False,
        linewidth=0.3, color="#777777", alpha=0.6, zorder=2,
    )  # fmt: skip
    lines.xlabel_style = lines.ylabel_style = {"size": 7, "color": "#444444"}
    lon, lat = canvas.positions()
    meridians, parallels = (
        np.array(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(part.min(), part.max()))
        for part, count in ((lon, 8), (lat, 6))
    )
    lines.xlocator = FixedLocator(np.unique(180 - (180 - meridians) % 360).tolist())
    lines.ylocator = FixedLocator(parallels.tolist())


def draw_scale_bar(canvas: Canvas, taken: shapely.Geometry) -> shapely.Geometry:
    """Put a bar in the emptiest corner, and return the room that it takes."""
    west, south, east, north = canvas.frame.bounds
    width, height = east - west, north - south
    middle = np.array([west + 0.45 * width, west + 0.55 * width]), np.full(2, south + height / 2)
    km_per_unit = Geod(ellps="WGS84").line_length(*canvas.lon_lat(*middle)) / 1000 / (0.1 * width)
    if width * km_per_unit > 12000:
        return shapely.Polygon()
    choices = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(0.24 * width * km_per_unit))
    kilometres = choices[choices <= 0.24 * width * km_per_unit].max()
    length, unit = kilometres / km_per_unit, max(width, height) / 100
    corners = [
        shapely.box(x, y, x + length + 4 * unit, y + 5 * unit)
        for y in (south + unit, north - 6 * unit)
        for x in (west + unit, east - length - 5 * unit)
    ]
    room = min(corners, key=lambda corner: (corner & taken).area)
    x, y = room.bounds[0] + 2 * unit, room.bounds[1] + unit
    for half, colour in enumerate((INK, "white")):
        bar = shapely.box(x + half * length / 2, y, x + (half + 1) * length / 2, y + 0.6 * unit)
        canvas.draw(bar, facecolor=colour, edgecolor=INK, linewidth=0.5, zorder=6)
    for at, label in ((x, "0"), (x + length, f"{kilometres:g} km")):
        canvas.axes.text(at, y + unit, label, ha="center", va="bottom", size=7, path_effects=HALO, zorder=6)
    return room


def label_isolines(canvas: Canvas, lines: Any, levels: Any) -> None:
    """Label the longest lines first, on straight stretches, and never on top of another label."""
    west, south, east, north = canvas.frame.bounds
    size = max(east - west, north - south)
    placed = np.empty((0, 2))
    for at in np.argsort(-shapely.length(lines)):
        line = lines[at]
        if line.length < 0.07 * size or len(placed) >= _MOST_LABELS:
            break
        stretches = max(int(line.length / (0.45 * size)), 1)
        for stretch in range(stretches):
            along = (stretch + np.linspace(0.15, 0.85, 15)) / stretches * line.length
            before, points, after = (
                shapely.get_coordinates(shapely.line_interpolate_point(line, along + shift * size))
                for shift in (-0.0105, 0, 0.0105)
            )
            clear = (
                np.linalg.norm(points[:, None] - placed, axis=-1).min(axis=1, initial=np.inf) > 0.04 * size
            )
            if not clear.any():
                continue
            best = np.argmax(np.linalg.norm(after - before, axis=1) * clear)
            angle = np.degrees(np.arctan2(*(after - before)[best, ::-1]))
            canvas.axes.text(
                *points[best],
                level_text(levels[at]),
                rotation=(angle + 90) % 180 - 90,
                rotation_mode="anchor",
                ha="center",
                va="center",
                size=6.5,
                color=INK,
                path_effects=HALO,
                zorder=5,
            )
            placed = np.vstack([placed, points[best]])
