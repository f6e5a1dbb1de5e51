"""The order and the dates of NetCDF files that don't date themselves."""

from collections.abc import Sequence

import numpy as np

from rainmap.core.errors import RainmapError
from rainmap.core.time_axis import minutes_between, rounded_minutes
from rainmap.readers.description import Description, inferred
from rainmap.readers.gridded.formats import names
from rainmap.readers.gridded.pieces import Piece
from rainmap.readers.gridded.stamps import stated_period
from rainmap.readers.options import InputSettings


def dates_by_name(pieces: Sequence[Piece], settings: InputSettings) -> names.Dates | None:
    """For files of one step each that lack a stamp, or all have the same."""
    stamps = {None if piece.times is None else piece.times[0] for piece in pieces}
    if any(piece.shape[0] > 1 for piece in pieces) or (
        None not in stamps and (len(stamps) > 1 or len(pieces) == 1)
    ):
        return None
    stems = [piece.path.stem for piece in pieces]
    if parts := names.parts_of_months(stems, pieces[0].path.parent.name):
        raise RainmapError(
            f"{pieces[0].path}: by its name it is a {parts.word}, but it has no time axis. Add one."
        )
    dates = names.dates_in(stems, False, pieces[0].path, settings.date_order)
    return dates if dates and len(set(dates.moments)) == len(pieces) else None


def dated_by_name(pieces: Sequence[Piece], dates: names.Dates) -> None:
    told = Description(time_convention=inferred("as stamped", f"the {dates.pattern} in the files' names"))
    for piece, moment in zip(pieces, dates.moments):
        piece.times, piece.dated, piece.bounds = np.array([moment], "datetime64[s]"), None, None
        piece.described = told.over(piece.described or Description())


def counting_order(pieces: Sequence[Piece], name: str, settings: InputSettings) -> list[int]:
    """The order in which undated steps are counted from --start."""
    first, stems = pieces[0].path, [piece.path.stem for piece in pieces]
    order: list[int] | None = [0]
    if len(pieces) > 1:
        dates = names.dates_in(stems, True, first, settings.date_order)
        if dates and len(set(dates.moments)) == len(pieces):
            order = sorted(range(len(pieces)), key=dates.moments.__getitem__)
        else:
            order = names.order_of(stems, first)
    if order is None:
        raise RainmapError(
            f"{first}: '{name}' has no time axis with dates, and the files' names show no order. Check "
            "--variable, or number the files."
        )
    if not settings.integration_time:
        raise RainmapError(
            f"{first}: '{name}' has no time axis with dates. Check --variable; or, if no step is absent, "
            f"give --integration-time and --start."
        )
    return order


def stated_minutes(attrs: dict[str, object], piece: Piece) -> float | None:
    """To be trusted only for a lone step, since tools that join files keep the first one's attributes."""
    period = stated_period(attrs)
    if period is None or piece.times is None or piece.times.dtype == object or piece.times[0] != period[0]:
        return None
    length = float(rounded_minutes(minutes_between(period[:1], period[1:]))[0])
    return length if 0 < length <= 1440 else None
