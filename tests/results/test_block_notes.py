from typing import ClassVar

from dynsim import Block, Output, Plant, Weather, simulate


class Vessel(Block):
    _notes: ClassVar = {"empty": "was empty {when}", "full": "was full {when}"}
    empty = Output("1", "")
    full = Output("1", "")

    def step(self, clock):
        self.empty = float(clock.time < 5400)


def test_a_state_that_a_block_reports_is_noted_with_its_duration():
    plant = Plant()
    plant.add("vessel", Vessel())
    notes = simulate(plant, Weather.constant(), step=1800, days=1, compiled=False).notes
    assert [note for note in notes if "vessel" in note] == ["vessel was empty for 1.5 h."]
