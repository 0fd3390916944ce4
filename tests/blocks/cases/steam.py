"""The boiler house."""

from rig import Case, Stream

from blocks import HeatExchanger

CASES = [
    Case(
        HeatExchanger(conductance=5e3, set_point=50),
        {"hot_inlet": Stream(200, 0.2, "steam at 5 bar"), "cold_inlet": Stream(20, 2.0, "water at 5 bar")},
    ),
    Case(
        HeatExchanger(conductance=5e6),
        {"hot_inlet": Stream(230, 0.3, "steam at 20 bar"), "cold_inlet": Stream(90, 0.25, "steam at 3 bar")},
    ),
]
