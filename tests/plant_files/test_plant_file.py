import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from dynsim import InputError, load
from plant_files.plants import HEATER, contents

STAGES = """\
subsystems:
  stage:
    blocks:
      heater: {type: ElectricHeater, set_point: 40 degC}
      grid: Grid
    connections: [grid.supply -> heater.electricity]
    expose: {inlet: heater.inlet, outlet: heater.outlet, temperature: heater.set_point}
blocks:
  mains: {type: FluidSource, fluid: water, flow: 2 kg/s, temperature: 15 degC}
  first: stage
  second: {type: stage, temperature: 70 degC, heater.efficiency: 0.9}
  drain: FluidSink
connections:
  - mains -> first -> second -> drain
"""


def problems(file):
    with pytest.raises(InputError) as caught:
        load(file).check()
    return caught.value.problems


def test_a_plant_file_gives_its_plant(write):
    plant = load(write("plant.yaml", HEATER))
    plant.check()
    assert (plant.name, plant.step, plant.economics.discount_rate) == ("wash water", 600, 0.08)
    assert (plant["tank"].volume, plant["heater"].capacity) == (20, 5e6)
    assert plant.connections[:2] == (("mains.outlet", "tank.through.inlet"), ("tank.through.outlet", "heater.inlet"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", " \r\n", "\r"])
def test_it_reads_the_same_as_people_save_and_spell_it(write, encoding, line_end):
    text = HEATER.replace("degC", "°C").replace("m^3", "m³").replace("EUR", "€").replace("5 MW", "5e6\u00a0W")
    text = (
        text.replace("2 kg/s", "2kg/s").replace("wash water", "“wash water”").replace("    type", "\u00a0\u00a0  type")
    )
    text = f"```yaml\n{text}\t\n```\n"
    saved = write("saved.yaml", text.replace("\n", line_end), encoding)
    assert contents(load(saved)) == contents(load(write("clean.yaml", HEATER)))


def test_all_mistakes_are_listed_at_once_in_the_order_of_their_lines(write):
    wrong = {
        "step: 10 min": "step: 10",
        "20 m^3": "700",
        "outlet_height: 1": "outlet_height: 2",
        "set_point: 60 degC": "set_point: 60 bar",
        "capacity": "capacty",
        "FluidSink": "FluidSinc",
        "heater.electricity": "heater.electricty",
        "8 %": "8",
    }
    text = HEATER
    for old, new in wrong.items():
        text = text.replace(old, new)
    expected = [
        (3, "the step is 10, with no unit"),
        (8, 'tank.volume is 700, with no unit; write "700 m^3"'),
        (10, "must be at most 1"),
        (13, '"bar" cannot be converted to degC'),
        (14, 'did you mean "capacity"?'),
        (15, 'did you mean "FluidSink"?'),
        (19, 'did you mean "electricity"?'),
        (21, 'write 0.08 or "8 %"'),
    ]
    found = problems(write("plant.yaml", text))
    assert [problem.split(":")[:2] for problem in found] == [["plant.yaml", str(line)] for line, _ in expected]
    assert [words for (_, words), problem in zip(expected, found, strict=True) if words not in problem] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "    capacity: 5 MW",
            "    set_point: 70 degC",
            'plant.yaml:14: "set_point" is given twice, here and on line 13',
        ),
        ("    volume", "\tvolume", "plant.yaml:8: this is not valid YAML"),
        ("15 degC}", "15 degC", "plant.yaml:5: this is not valid YAML"),
        ("format_version: 1", "format_version: 2", "plant.yaml:1: the file is of format 2"),
        ("connections:", "conections:", 'did you mean "connections"?'),
        ("name: wash water", "weather: rome.csv", "as --weather"),
        (
            "grid.supply -> heater",
            "grid.supply heater",
            'plant.yaml:19: "grid.supply heater.electricity" is not a conn',
        ),
        ("  - grid.supply -> heater.electricity\n", "", "plant.yaml:11: heater.electricity is not connected"),
        ("    type: Tank\n", "", "plant.yaml:6: tank needs a type"),
        ("5 MW", "2,5 MW", "decimal point"),
        ("flow: 2 kg/s", "flow: 2,5 kg/s", 'flow is "2,5 kg/s"; write it with a decimal point'),
        ("flow: 2 kg/s", "flow: {mon: 2 kg/s}", "{schedule: {mon-fri"),
        ("flow: 2 kg/s", "flow: {schedule: {sat,sun: 2 kg/s}}", "quote a list of days"),
        ("0.15 EUR/kWh", "prices.csv", "plant.yaml:16: grid.price cannot be read"),
        ("wash water", "!!python/object/apply:os.getcwd []", "plant.yaml:2: the tag"),
        ("step: 10 min", "step: 10 min\x07", "plant.yaml:3: there is a control character"),
        ("economics:", "---\neconomics:", "a second document"),
        ("economics:", "solar_installation: [tnak]\neconomics:", 'did you mean "tank"?'),
        (HEATER, "time,load\n1,2\n", "this is not a plant file"),
    ],
    ids=lambda value: value[:16],
)
def test_a_mistake_is_placed_and_explained(write, old, new, message):
    assert message in "\n".join(problems(write("plant.yaml", HEATER.replace(old, new))))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([HEATER, STAGES]), st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, text, data):
    pieces = text.replace("\n", " \n ").split(" ")
    strays = ["", "[]", "{}", "[a, [b]]", "{a: {b: c}}", "~", "-", "x:", "1e999", "reference:", "stage", "expose:"]
    for _ in range(data.draw(st.integers(1, 3))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(st.sampled_from(strays))
    try:
        load(write("plant.yaml", " ".join(pieces).replace(" \n ", "\n"))).check()
    except InputError as error:
        assert all(problem.startswith("plant.yaml:") for problem in error.problems)


CHAINS = """\
blocks:
  gas: FuelSupply
  boiler: {type: FuelBoiler, capacity: 1 MW}
  top_up: {type: FluidHeater, set_point: 60 degC}
  tank: {type: Tank, volume: 1 m^3, fluid: water, circuits: {loop: {inlet_height: 1, outlet_height: 0}}}
  pump: Pump
  thermostat: {type: Hysteresis, on_at: 50 degC, off_at: 55 degC, on_output: 1 kg/s}
connections:
  - gas -> boiler -> top_up
  - tank -> pump -> top_up -> tank
  - tank.top -> thermostat.measured
  - thermostat -> pump.flow
"""


def test_ports_may_be_left_out_where_only_one_fits(write):
    plant = load(write("plant.yaml", CHAINS))
    plant.check()
    assert [" ".join(ends) for ends in plant.connections] == [
        "gas.supply boiler.fuel",
        "boiler.heat top_up.heat",
        "tank.loop.outlet pump.inlet",
        "pump.outlet top_up.inlet",
        "top_up.outlet tank.loop.inlet",
        "tank.top.temperature thermostat.measured",
        "thermostat.output pump.flow",
    ]


def test_a_port_is_never_guessed_among_several(write):
    text = CHAINS.replace("{loop:", "{other: {inlet_height: 0, outlet_height: 1}, loop:")
    found = "\n".join(problems(write("plant.yaml", text)))
    assert "plant.yaml:10: tank -> pump.inlet: name the outlet" in found


def test_a_block_of_unknown_type_is_one_mistake_however_it_is_wired(write):
    assert len(problems(write("plant.yaml", CHAINS.replace("FuelBoiler", "GasBoiler")))) == 1


def test_aliases_and_merges_share_settings(write):
    text = """
        blocks:
          first: &heater {type: ElectricHeater, set_point: 40 degC, efficiency: 0.9}
          second: {<<: *heater, set_point: 70 degC}
    """
    plant = load(write("plant.yaml", text))
    assert (plant["first"].set_point, plant["second"].set_point, plant["second"].efficiency) == (40, 70, 0.9)


def test_scalars_stay_text(write):
    plant = load(
        write("plant.yaml", HEATER + "notes: [no, 1.10]\nscenario:\n  - {trip: heater, at: 2016-07-02 10:00:00}\n")
    )
    assert (plant.notes, plant.scenario[0]["at"]) == (["no", "1.10"], "2016-07-02 10:00:00")


def test_each_use_of_a_subsystem_has_its_own_settings(write):
    plant = load(write("plant.yaml", STAGES))
    plant.check()
    assert (plant["first/heater"].set_point, plant["second/heater"].set_point) == (40, 70)
    assert (plant["first/heater"].efficiency, plant["second/heater"].efficiency) == (0.98, 0.9)


def test_other_files_are_found_from_the_plant_files_folder(write):
    write("site/parts/load.csv", "load [kW]\n" + "500\n" * 8760)
    write("site/parts/user.yaml", "blocks:\n  demand: {type: HeatDemand, demand: load.csv, temperature: 60 degC}\n")
    write("site/old.yaml", HEATER)
    plant = load(
        write("site/plant.yaml", "subsystems: {user: parts/user.yaml}\nblocks: {a: user}\nreference: old.yaml")
    )
    assert (plant["a/demand"].demand.mean(), plant.reference.name) == (5e5, "wash water")


def nested(levels, copies):
    lines = ["subsystems:", "  s0: {blocks: {grid: Grid}}"]
    for level in range(1, levels):
        lines.append(f"  s{level}: {{blocks: {{{', '.join(f'b{n}: s{level - 1}' for n in range(copies))}}}}}")
    return "\n".join([*lines, f"blocks: {{top: s{levels - 1}}}"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("blocks: " + "[" * 100_000, "more than 40 deep"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50)), "more than 40 deep"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)), "1,000,000 values"),
        ("blocks: &self {a: *self}", "refers to no &self"),
        ("#" * (17 * 2**20), "limit of 16 MB"),
        (nested(12, 10), "at most 20,000 blocks"),
        (nested(30, 1), "at most 20 deep"),
        (
            "subsystems: {a: {blocks: {b: b}}, b: {blocks: {a: a}}}\nblocks: {x: a}",
            "cannot contain itself: a -> b -> a",
        ),
        ("reference: plant.yaml\nblocks: {grid: Grid}", "leads back to this file"),
        (HEATER.replace("volume: 20 m^3", "zones: 1000000"), "must be at most 1000"),
    ],
    ids=lambda value: value[:16],
)
def test_a_file_past_a_limit_is_refused(write, text, message):
    assert message in "\n".join(problems(write("plant.yaml", text)))
