"""A heat pump or chiller as its maker's tables describe it."""

from typing import ClassVar

import numpy as np

from blocks.heat_pumps.heat_pump import HeatPump
from dynsim import KELVIN, Choice, Clock, InputError, Internal, Output, Param, TableParam, is_outside, look_up

_AXES = {"source": "degC", "sink": "degC"}
_POSITIONS = {"inlet": 0.0, "mean": 0.5, "outlet": 1.0}


class DataSheetHeatPump(HeatPump):
    """A heat pump or chiller whose COP and capacity come from tables against the source and sink temperatures.

    As in EN 14511, a heat pump's tables go by the source's inlet and the sink's outlet. Led by `cold`, they are a
    chiller's: cooling per electricity (EER) and cooling capacity, by the chilled outlet and the inlet of the cooling
    water or air. The tables are for full load, and are linear between their points. Beyond them the values at the edge
    hold, and a note says for how long.
    """

    cop_table = TableParam("1", "COP by source and sink; led by cold, the EER", axes=_AXES, gaps=True, above=0)
    capacity_table = TableParam("W", "capacity by source and sink", axes=_AXES, gaps=True, above=0, default=None)
    scale = Param("1", "factor on capacity_table, such as the number of machines", default=1, above=0)
    capacity = Param("W", "most that it gives, and its size for costs; unset, the table's most", default=None, above=0)
    source_read_at = Choice(["auto", *_POSITIONS], "where the tables' source temperature is measured", default="auto")
    sink_read_at = Choice(["auto", *_POSITIONS], "where the tables' sink temperature is measured", default="auto")
    min_lift = Param("K", "smallest lift that the compressor works against", default=1, above=0)

    outside_table = Output("1", "1 while it runs beyond its tables", record=False)
    _notes: ClassVar = {"outside_table": "ran beyond its tables {when}, with the values at their edge"}
    cops = Internal(array=True)
    capacities = Internal(array=True)

    def positions(self) -> tuple[float, float]:
        source, sink = (1.0, 0.0) if self.led_by == "cold" else (0.0, 1.0)
        return _POSITIONS.get(self.source_read_at, source), _POSITIONS.get(self.sink_read_at, sink)

    def setup(self, dt: float) -> None:
        if self.capacity is None and self.capacity_table is None:
            raise InputError("it has no size; give a capacity_table, or a capacity that holds at all temperatures")
        if self.capacity_table is None and self.scale != 1:
            raise InputError("scale multiplies the capacity_table, but there is none; change the capacity instead")
        self._check_against_carnot()
        self.capacity = self._size()
        self.cops = self.cop_table.packed
        self.capacities = np.zeros(0) if self.capacity_table is None else self.capacity_table.packed
        super().setup(dt)

    def _check_against_carnot(self) -> None:
        for (row, column), value in np.ndenumerate(self.cop_table.values):
            source, sink = self.cop_table.axes[0][row], self.cop_table.axes[1][column]
            best = ((source if self.led_by == "cold" else sink) + KELVIN) / (sink - source) if sink > source else np.inf
            if value > best:
                raise InputError(
                    f"cop_table has {value:g} at a source of {source:g} degC and a sink of {sink:g} degC, above the "
                    f"{best:.3g} of a reversible machine; are the source's temperatures in the rows?"
                )
        sources, sinks = self.cop_table.axes
        if sources[0] >= sinks[-1]:
            raise InputError("cop_table has no sink that is warmer than a source; put the source's in the rows")

    def _size(self) -> float:
        if self.capacity is not None or self.capacity_table is None:
            return self.capacity or 0.0
        return self.scale * float(np.nanmax(self.capacity_table.values))

    def performance(self, source: float, sink: float) -> float:
        value = look_up(self.cops, self.source_reading, sink)
        return value + 1.0 - self.compressor_loss if self.led_by == "cold" else value

    def rating(self, source: float, sink: float) -> float:
        if len(self.capacities) == 0:
            return self.capacity
        return min(self.scale * look_up(self.capacities, source, sink), self.capacity)

    def commit(self, clock: Clock) -> None:
        source, sink = self.source_reading, self.sink_reading
        is_beyond = is_outside(self.cops, source, sink)
        if len(self.capacities) > 0:
            is_beyond = is_beyond or is_outside(self.capacities, source, sink)
        self.outside_table = 1.0 if is_beyond and self.delivered > 1e-6 * self.rated else 0.0
        self.advance(self.rated, self.delivered, clock.dt)

    def investment(self) -> float:
        return self.cost + self.specific_cost * self._size()
