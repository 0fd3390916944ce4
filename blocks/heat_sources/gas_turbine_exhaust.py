"""A gas turbine's exhaust: methane burnt in 2.9 times the air it needs, as an ideal gas with its water as vapour."""

HOTTEST_EXHAUST = 900.0  # °C

# Heat capacity in J/(kg K) as a cubic in °C: within 0.2 % of CoolProp's ideal gases from 5 to 900 °C.
_CP = (1037.263, 9.59258e-2, 3.611647e-4, -2.507629e-7)


def exhaust_enthalpy(temperature: float) -> float:
    """Specific enthalpy in J/kg above 0 °C."""
    t = temperature
    return t * (_CP[0] + t * (_CP[1] / 2.0 + t * (_CP[2] / 3.0 + t * _CP[3] / 4.0)))


def exhaust_temperature(enthalpy: float) -> float:
    """The inverse of `exhaust_enthalpy`."""
    t = enthalpy / 1100.0
    for _ in range(4):
        t -= (exhaust_enthalpy(t) - enthalpy) / (_CP[0] + t * (_CP[1] + t * (_CP[2] + t * _CP[3])))
    return t
