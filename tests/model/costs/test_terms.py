import pytest
from results.plants import STILL, boiler_plant

import blocks
from dynsim import Block, Cost, InputError, Output, Param, load, simulate
from dynsim.results.simulation_key import simulation_key


class Filter(Block):
    """A user's block that knows nothing of lifetimes or exponents."""

    area = Param("m^2", "size", default=40)
    specific_cost = Cost("EUR/m^2", "investment per area", default=100)
    reading = Output("1", "always one")

    def step(self, clock):
        self.reading = 1.0

    def investment(self):
        return 1000 + self.specific_cost * self.area


def with_block(block):
    plant = boiler_plant()
    plant.add("own", block)
    return plant


def test_every_block_with_a_cost_has_the_terms():
    kinds = [getattr(blocks, name) for name in blocks.__all__]
    costly = [kind for kind in kinds if kind.investment is not Block.investment]
    assert len(costly) > 15
    assert all({"lifetime", "maintenance_cost"} <= kind._settings.keys() for kind in costly)
    assert all("cost_exponent" in kind._settings for kind in costly if "specific_cost" in kind._settings)


def test_a_users_block_gets_them_without_code():
    terms = {"lifetime": "8 years", "maintenance_cost": "70 EUR/year", "cost_exponent": 0.5, "reference_size": "10 m^2"}
    results = simulate(with_block(Filter(**terms)), STILL, record=[])
    # Four times the reference size costs twice as much.
    assert results.accounts.investment["own"] == pytest.approx(1000 + 2 * 100 * 10)
    flows = results.appraisal.cash_flow
    assert {year: cost for year, cost in enumerate(flows["replacement"]) if cost} == {8: -3000, 16: -3000, 20: 1500}
    assert flows["maintenance"][1] == pytest.approx(-(70 + 0.02 * 200e3))


def test_a_users_own_field_of_such_a_name_keeps_its_meaning():
    class Lamp(Filter):
        lifetime = Param("s", "burning time", default=7.0)

    results = simulate(with_block(Lamp()), STILL, record=[])
    assert results.accounts.lifetimes == {}


def test_terms_need_no_new_simulation_and_a_default_that_is_spelled_out_changes_no_key():
    terms = {"boiler.lifetime": "9 year", "boiler.cost_exponent": 0.7, "boiler.reference_size": "1 MW"}
    terms |= {"gas.price_inflation": "3 %", "boiler.ramp_time": "0 s"}
    assert simulation_key(load(boiler_plant(), terms)) == simulation_key(boiler_plant())


def test_a_block_that_gains_a_setting_or_moves_keeps_its_key():
    def key(module, **more):
        kind = type("Valve", (Block,), {"__module__": module, **more, "size": Param("1", "size", default=1)})
        return simulation_key(with_block(kind(size=2)))

    assert key("blocks.old") == key("blocks.new", leak=Param("1", "leak", default=0))


def test_one_replacement_and_an_own_rise_of_price(tmp_path):
    (tmp_path / "plant.yaml").write_text(
        """blocks:
  g: {type: Grid, price: 100 EUR/MWh, price_inflation: 5 %, fixed_charge: 1000 EUR/year}
  hp: {type: ElectricBoiler, efficiency: 1, capacity: 100 kW, cost: 100000 EUR, lifetime: 15 years}
  d: {type: HeatDemand, demand: 100 kW, temperature: 50 degC}
connections: [g -> hp -> d]
economics: {lifetime: 30 years, maintenance_fraction: 0, energy_inflation: 1 %}
"""
    )
    cost = simulate(tmp_path / "plant.yaml", STILL, record=[]).appraisal.lifetime_cost
    assert cost == pytest.approx(100_000 * (1 + 1.05**-15) + 30 * (87_600 + 1000) / 1.05)


@pytest.mark.parametrize(
    ("term", "economics", "message"),
    [
        ("lifetime: 0 years", "", "5: hp.lifetime is 0 year, but must be at least 1 year"),
        ("maintenance_cost: -5 EUR/year", "", "5: hp.maintenance_cost is -5 EUR/year"),
        ("cost_exponent: 0.7", "", "5: hp.cost_exponent needs a reference_size"),
        ("reference_size: 1 MW", "", "5: hp.reference_size needs a cost_exponent"),
        ("", "loan_term: 25 years", "11: economics.loan_term is 25 years; it must be at most the lifetime of 20"),
        ("", "grant: 1001 EUR", "11: economics.grant brings grants to 1,001 EUR, more than the investment of 1,000"),
        (
            "",
            "tax_rate: 30",
            '11: economics.tax_rate is 30; it must be from 0 to 0.99; for 30 percent write 0.3 or "30',
        ),
        ("", "grant_fraction: 120 %", "11: economics.grant_fraction is 1.2; it must be from 0 to 1"),
    ],
)
def test_impossible_terms_are_refused_with_their_line(tmp_path, term, economics, message):
    (tmp_path / "plant.yaml").write_text(
        f"""blocks:
  g: Grid
  hp:
    type: ElectricBoiler
    {term}
    capacity: 100 kW
    cost: 1000 EUR
  d: {{type: HeatDemand, demand: 100 kW, temperature: 50 degC}}
economics:
  loan_fraction: 50 %
  {economics}
connections: [g -> hp -> d]
"""
    )
    with pytest.raises(InputError) as refusal:
        load(tmp_path / "plant.yaml").check()
    assert f"plant.yaml:{message}" in str(refusal.value)
