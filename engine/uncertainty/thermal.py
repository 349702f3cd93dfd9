"""A part's material and temperature."""

import math
from typing import Annotated

from engine.fields import Value, number

# Typical coefficients of expansion near 20 °C, per kelvin.
MATERIALS = {
    "Aluminium alloy": 23e-6,
    "Carbon-fibre laminate": 2e-6,
    "Invar": 1.2e-6,
    "Nickel superalloy": 13e-6,
    "Stainless steel, austenitic": 16e-6,
    "Steel": 11.5e-6,
    "Titanium alloy": 8.6e-6,
}


class Thermal(Value, frozen=True):
    cte: Annotated[
        float, number("CTE", 0, 300, "The part's coefficient of thermal expansion.", "µm/m/K")
    ] = 11.5e-6
    uncertainty: Annotated[
        float,
        number("Temperature known to ±", 0, 50, "The uncertainty of the part's temperature.", "K"),
    ] = 1.0
    coverage: Annotated[
        float, number("Stated at k", 1, 6, "The coverage factor of both uncertainties here.")
    ] = 2.0
    temperature: Annotated[
        float,
        number(
            "Temperature", -50, 150, "Results are taken to be corrected from this to 20 °C.", "°C"
        ),
    ] = 20.0
    cte_uncertainty: Annotated[
        float, number("CTE known to ±", 0, 100, "It matters only away from 20 °C.", "%")
    ] = 10.0

    @property
    def strain(self) -> float:
        """The standard uncertainty of a length of 1, after correction to 20 °C.

        u = α·√(U(T)² + ((T − 20)·U(α)/α)²) / k, to first order, where α is the CTE.
        """
        miscorrected = (self.temperature - 20) * self.cte_uncertainty / 100
        return self.cte * math.hypot(self.uncertainty, miscorrected) / self.coverage
