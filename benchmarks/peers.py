"""A year in each peer. Each function returns the seconds that the solver alone takes, and the MWh collected."""

import time

import numpy as np

from benchmarks import small_plant as plant
from benchmarks.small_plant import AMBIENT, HEAT_CAPACITY, HOT, LOAD, RETURN, SUPPLY, ZONE_LOSS, ZONES

YEAR, STEP = 365 * 86400, 600.0
_ZONE_CAPACITY = plant.VOLUME * plant.DENSITY * HEAT_CAPACITY / ZONES

MODELICA = f"""
model SmallPlant
  parameter Real cp = {HEAT_CAPACITY}, capacity = {_ZONE_CAPACITY}, loss = {ZONE_LOSS}, ambient = {AMBIENT};
  parameter Real hot = {HOT}, supply = {SUPPLY}, back = {RETURN}, load = {LOAD};
  Real zone[{ZONES}](each start = {RETURN}, each fixed = true);
  Real collected(start = 0, fixed = true), solar(start = 0, fixed = true), backup(start = 0, fixed = true);
  Real height, irradiance, excess, charge, draw, down, up;
equation
  height = -cos(time * {2 * np.pi / 86400});
  irradiance = max(900 * height, 0) * (1 - 0.1 * (acos(height) * {2 / np.pi}) ^ 2);
  excess = (zone[{ZONES}] + hot) / 2 - ambient;
  charge = min({plant.AREA} * max(0.7408 * irradiance - 0.0432 * excess - 0.000503 * excess * excess, 0)
    / max(hot - zone[{ZONES}], 1e-3), {plant.MOST_FLOW} * cp);
  draw = load / (max(zone[1], supply) - back);
  down = max(charge - draw, 0);
  up = max(draw - charge, 0);
  capacity * der(zone[1]) = charge * (hot - zone[1]) + up * (zone[2] - zone[1]) + loss * (ambient - zone[1]);
  for i in 2:{ZONES - 1} loop
    capacity * der(zone[i]) = down * (zone[i - 1] - zone[i]) + up * (zone[i + 1] - zone[i])
      + loss * (ambient - zone[i]);
  end for;
  capacity * der(zone[{ZONES}]) = draw * (back - zone[{ZONES}]) + down * (zone[{ZONES - 1}] - zone[{ZONES}])
    + loss * (ambient - zone[{ZONES}]);
  der(collected) = charge * (hot - zone[{ZONES}]) / 3.6e9;
  der(solar) = draw * (zone[1] - back) / 3.6e9;
  der(backup) = (load - draw * (zone[1] - back)) / 3.6e9;
end SmallPlant;
"""


def rumoca_year() -> tuple[float, float]:
    import rumoca

    model = rumoca.Session().loads(MODELICA, model="SmallPlant")
    settings = rumoca.SimConfig(solver="rk-like", rtol=1e-6, atol=1e-6, max_wall_seconds=60)
    started = time.perf_counter()
    result = model.simulate((0, YEAR), dt=STEP, config=settings)
    return time.perf_counter() - started, float(result["collected"][-1])


def _field(irradiance: float, bottom: float) -> tuple[float, float]:
    flow = plant.collector_flow(irradiance, bottom)
    return flow, flow * HEAT_CAPACITY * (HOT - bottom)


def _load(top: float) -> tuple[float, float, float]:
    flow = LOAD / (HEAT_CAPACITY * (max(top, SUPPLY) - RETURN))
    solar = flow * HEAT_CAPACITY * (top - RETURN)
    return flow, solar, LOAD - solar


def _zones(temperatures: np.ndarray, flows: np.ndarray, _: float) -> np.ndarray:
    charge, draw = flows[0] * HEAT_CAPACITY, flows[1] * HEAT_CAPACITY
    heat = ZONE_LOSS * (AMBIENT - temperatures)
    heat[0] += charge * (HOT - temperatures[0])
    heat[-1] += draw * (RETURN - temperatures[-1])
    heat[slice(1, None) if charge > draw else slice(-1)] += (charge - draw) * (temperatures[:-1] - temperatures[1:])
    return heat / _ZONE_CAPACITY


def pathsim_year() -> tuple[float, float]:
    from pathsim import Connection, Simulation
    from pathsim.blocks import ODE, Function, Integrator, Scope, Source
    from pathsim.solvers import EUF

    sun, field, load = Source(plant.sunshine), Function(_field), Function(_load)
    tank, totals, scope = ODE(_zones, np.full(ZONES, RETURN)), Integrator(np.zeros(3)), Scope()
    wires = [
        (sun, field[0]),
        (tank[ZONES - 1], field[1], scope[0]),
        (tank[0], load[0], scope[1]),
        (field[0], tank[0]),
        (load[0], tank[1]),
        (field[1], totals[0], scope[2]),
        (load[1], totals[1]),
        (load[2], totals[2], scope[3]),
    ]
    blocks = [sun, field, load, tank, totals, scope]
    simulation = Simulation(blocks, [Connection(*ends) for ends in wires], dt=STEP, Solver=EUF, log=False)
    started = time.perf_counter()
    simulation.run(YEAR, adaptive=False)
    return time.perf_counter() - started, float(totals.engine.get()[0]) / 3.6e9


def sam_year(weather_file: str) -> tuple[float, float]:
    """SAM's default physical trough for process heat, which is another plant than the small one."""
    from PySAM import TroughPhysicalIph

    model = TroughPhysicalIph.default("PhysicalTroughIPHLCOHCalculator")
    model.Weather.file_name = weather_file
    started = time.perf_counter()
    model.execute()
    return time.perf_counter() - started, model.Outputs.annual_energy / 1e3
