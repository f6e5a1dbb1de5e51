"""The table of conversions and models. `rainmap methods`, the range checks and the docs all read it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rainmap.conversion import annual_models, auto, blend, empirical, ito_hosoya, p837, regressions
from rainmap.core.conventions import Array
from rainmap.core.method import Method, span_text

_R0P01 = (0.01, 0.01)
_NG = "as given in Ng's thesis"
_TAMOSIUNAS = "Tamošiūnas, Tamošiūnienė and Žilinskas 2007"


@dataclass(frozen=True, kw_only=True)
class Conversion(Method):
    function: Callable[..., Array]
    # The integration times that it converts from, in minutes; None for a model from totals.
    steps: tuple[float, float] | None = None
    probabilities: tuple[float, float] = (0.001, 1)
    # Whether Moupfouma's distribution supplies the other probabilities.
    is_completed: bool = False
    needs: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    # Published values of the parameters, by step. At other steps they must be given.
    table: Mapping[Any, tuple[float, float]] = field(default_factory=dict)
    annual_rainfall: tuple[float, float] | None = None
    tropics_only: bool = False
    # Whether it takes latitude, altitude, monthly rainfall and the length of the record, as far as they are
    # known.
    uses_place: bool = False

    @property
    def takes(self) -> str:
        if self.steps is None:
            return ", ".join(self.needs)
        if self.table:
            return f"curve at {', '.join(map(str, self.table))} min; any step with a and b"
        return f"curve at {span_text(self.steps, 'min')}"

    @property
    def valid_range(self) -> str:
        climate = [span_text(self.annual_rainfall, "mm a year")] if self.annual_rainfall else []
        probabilities = span_text(self.probabilities, "%") + (
            " (others modelled)" if self.is_completed else ""
        )
        return ", ".join([probabilities, *climate, *["tropics"] * self.tropics_only])


CONVERSIONS = {
    method.name: method
    for method in (
        Conversion(
            name="auto-1.1",
            function=auto.convert,
            steps=(1, 1440),
            probabilities=(0.0001, 5),
            parameters=("short_record", "cells"),
            uses_place=True,
            source="rainmap's blend of Ito-Hosoya, Segal and regressions on moments and climate",
            standing="validated here",
            remark="totals, and satellite and reanalysis grids, go to from-totals",
        ),
        Conversion(
            name="auto-1.0",
            function=partial(blend.convert, coefficients=blend.OF_1_0),
            steps=(1, 1440),
            probabilities=(0.0001, 5),
            source="rainmap's blend of Ito-Hosoya, Segal and a regression on moments",
            standing="validated here",
            remark="monthly totals go to p837-7, and annual ones to p837-6",
        ),
        Conversion(
            name="ito-hosoya",
            function=ito_hosoya.convert,
            steps=(1, 1440),
            probabilities=(0.0001, 5),
            parameters=("alpha",),
            source="Ito and Hosoya, conversion by the M distribution",
            standing="one source",
            remark="alpha is 0.247, a number, or 'climate'",
        ),
        Conversion(
            name="segal",
            function=empirical.segal,
            steps=(1, 1440),
            probabilities=(0.0001, 1),
            parameters=("a", "b"),
            table=empirical.SEGAL,
            source="Segal 1986",
            standing="unverified",
        ),
        Conversion(
            name="power-law",
            function=empirical.power_law,
            steps=(1, 1440),
            probabilities=(0.0001, 1),
            parameters=("a", "b"),
            table=empirical.POWER_LAW,
            source="Burgueño, Puigcerver and Vilar 1988",
            standing="unverified",
            remark="the 60-minute pair is confirmed",
        ),
        Conversion(
            name="lavergnat-gole",
            function=empirical.lavergnat_gole,
            steps=(1, 60),
            parameters=("a",),
            source="Lavergnat and Golé",
            standing="unverified",
        ),
        Conversion(
            name="ccir",
            function=empirical.ccir,
            steps=(5, 5),
            probabilities=(0.0001, 1),
            source="CCIR Doc. 5/41-E 1983, as given by Fišer",
            standing="one source",
        ),
        Conversion(
            name="chebil-rahman",
            function=empirical.chebil_rahman,
            steps=(60, 60),
            parameters=("a",),
            source=f"Chebil and Rahman 1999, as given by {_TAMOSIUNAS}",
            standing="one source",
        ),
        Conversion(
            name="karasawa",
            function=empirical.karasawa,
            steps=(60, 60),
            probabilities=_R0P01,
            is_completed=True,
            source="Karasawa and Matsudo 1991",
            standing="one source",
        ),
        Conversion(
            name="moupfouma-martin",
            function=empirical.moupfouma_martin,
            steps=(1, 60),
            probabilities=_R0P01,
            is_completed=True,
            source="Moupfouma and Martin 1995",
            standing="verified",
        ),
        Conversion(
            name="from-totals",
            function=regressions.from_totals,
            needs=("annual_rainfall",),
            uses_place=True,
            probabilities=(0.0001, 5),
            source="rainmap's regression on totals, latitude, altitude and the season of the rain",
            standing="validated here",
        ),
        Conversion(
            name="p837-7",
            function=p837.edition_7,
            needs=("monthly_rainfall", "temperature"),
            probabilities=(0.0001, 5),
            source="ITU-R P.837-7, Annex 1",
            standing="verified",
        ),
        Conversion(
            name="p837-6",
            function=p837.edition_6,
            needs=("annual_rainfall", "beta", "pr6"),
            probabilities=(0.0001, 5),
            source="ITU-R P.837-6, Annex 1",
            standing="verified",
        ),
        Conversion(
            name="rice-holmberg",
            function=annual_models.rice_holmberg,
            needs=("annual_rainfall", "beta"),
            probabilities=(0.0001, 5),
            parameters=("minutes",),
            source=f"Rice and Holmberg 1973, {_NG}",
            standing="one source",
            remark="'minutes' gives rates over a longer time, below 2744 mm a year",
        ),
        Conversion(
            name="dutton-dougherty",
            function=annual_models.dutton_dougherty,
            needs=("annual_rainfall", "beta"),
            annual_rainfall=(0, 10000),
            source=f"Dutton and Dougherty 1974, {_NG}",
            standing="one source",
        ),
        Conversion(
            name="kit",
            function=annual_models.kit,
            needs=("annual_rainfall", "beta"),
            source="Ito and Hosoya 1999 (Kitami Institute of Technology)",
            standing="unverified",
        ),
        Conversion(
            name="chebil",
            function=annual_models.chebil,
            needs=("annual_rainfall",),
            probabilities=_R0P01,
            is_completed=True,
            annual_rainfall=(1200, 6000),
            tropics_only=True,
            source="Chebil and Rahman 1999",
            standing="unverified",
        ),
        Conversion(
            name="lithuanian-annual",
            function=annual_models.lithuanian_annual,
            needs=("annual_rainfall",),
            probabilities=_R0P01,
            is_completed=True,
            parameters=("a",),
            annual_rainfall=(300, 1200),
            source=f"{_TAMOSIUNAS}, eq. 6",
            standing="one source",
            remark="made for the Baltic",
        ),
        Conversion(
            name="lithuanian-warm",
            function=annual_models.lithuanian_warm,
            needs=("warm_rainfall",),
            probabilities=(0.001, 0.01),
            is_completed=True,
            annual_rainfall=(300, 1200),
            source=f"{_TAMOSIUNAS}, eq. 7",
            standing="one source",
            remark="made for the Baltic",
        ),
    )
}

# `auto` points to today's best. What it has pointed to keeps its numbers under a name of its own.
TODAYS_AUTO = "auto-1.1"
AUTOMATIC = ("auto", "auto-1.1", "auto-1.0")
CONVERSIONS = {
    "auto": replace(CONVERSIONS[TODAYS_AUTO], name="auto", remark=f"the default; today it is {TODAYS_AUTO}"),
    **CONVERSIONS,
}
# For totals: what `auto-1.0` stands for, and today's `auto` where the user gives these models' inputs.
FROM_MONTHLY, FROM_ANNUAL = "p837-7", "p837-6"
