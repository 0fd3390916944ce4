"""Prints the seconds that some common work takes. It uses only released names, so any version's Python can run it."""

import json
import time
from collections.abc import Callable

import dynsim

ROUNDS = 5
MODULES = list(range(10, 1010, 10))
PRICES = [f"{0.1 + 0.0005 * step:.4f} EUR/kWh" for step in range(400)]


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def sweep_case(vary: dict[str, list]) -> tuple[float, float]:
    """What a case takes at 1 h, and what its solve does."""
    started = time.perf_counter()
    table = dynsim.sweep("tht-parallel", vary, step="1h", workers=1)
    taken = time.perf_counter() - started
    assert not table["error"].any(), table["error"].max()
    return taken / len(table), table["solve_seconds"].mean()


def one_round() -> dict[str, float]:
    case, solve = sweep_case({"modules": MODULES})
    return {
        "year": seconds(lambda: dynsim.simulate(sized).summary),
        "solve": dynsim.simulate(sized).summary["solve_seconds"],
        "sizing": seconds(lambda: dynsim.Simulation(unsized)),
        "case": case,
        "case's solve": solve,
        "price": sweep_case({"electricity_price": PRICES})[0],
    }


if __name__ == "__main__":
    unsized = dynsim.load("hybrid-steam")
    sized = dynsim.Simulation(unsized).plant
    rounds = [one_round() for _ in range(ROUNDS)]
    print(json.dumps({name: min(each[name] for each in rounds) for name in rounds[0]}))
