"""The table of conversions. `rainmap methods`, the range checks and the docs all read it."""

from collections.abc import Callable
from dataclasses import dataclass

from rainmap.conventions import Array
from rainmap.conversion import ito_hosoya
from rainmap.methods import Method, span_text


@dataclass(frozen=True, kw_only=True)
class Conversion(Method):
    function: Callable[..., Array]
    steps: tuple[float, float]
    probabilities: tuple[float, float] = (0.0001, 5)

    @property
    def takes(self) -> str:
        return f"curve at {span_text(self.steps, 'min')}"

    @property
    def valid_range(self) -> str:
        return span_text(self.probabilities, "%")


CONVERSIONS = {
    method.name: method
    for method in (
        Conversion(
            name="ito-hosoya",
            function=ito_hosoya.convert,
            steps=(1, 1440),
            source="Ito and Hosoya, conversion by the M distribution",
            standing="one source",
        ),
    )
}
