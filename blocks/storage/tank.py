"""The stratified storage tank."""

import functools

from blocks.storage.tanks.column import FREEZE_MARGIN as FREEZE_MARGIN, MOST_ZONES as MOST_ZONES
from blocks.storage.tanks.fine_zones import FineVessel
from blocks.storage.tanks.fittings import FittedVessel
from blocks.storage.tanks.vessel import Vessel
from dynsim import InputError

# Zones times the step, in s, up to which explicit substeps are the quicker way to move the liquid.
_COARSE = 20 * 3600.0
_FEWEST_FINE_ZONES = 21


class Tank(Vessel):
    """An upright cylinder of liquid, as a column of well-mixed zones of equal, fixed mass.

    Each circuit pushes fluid from its inlet zone to its outlet zone, and only the net flow of all circuits crosses
    between two zones. Outlets are means over the step. Zones lose heat through wall, lid and floor and conduct to
    their neighbours, and a zone that is warmer than the one above mixes with it. Expansion is not modelled, and a tank
    that boils stops the run. Trace heating makes up for losses that would cool a zone below `min_temperature`.

    A coil passes each zone in turn, with the effectiveness 1 - exp(-conductance there / (mass flow x cp)). A heater
    holds its zone and those above at its set point, as far as its capacity allows. Vessels in series are joined from
    the floor of one to the lid of the next, and heights then run over the whole row: 1 is the top of the first vessel,
    and 0 the bottom of the last.
    """

    def setup(self, dt: float) -> None:
        if not self.circuits and not self.coils:
            raise InputError("a tank needs at least one circuit or coil")
        fluids = {str(circuit.inlet.fluid) for circuit in self.circuits}
        if len(fluids) > 1:
            raise InputError(f"its circuits mix, so they cannot hold {' and '.join(sorted(fluids))}")
        names = [part.name for part in (*self.circuits, *self.coils, *self.heaters)]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f'two of its circuits, coils and heaters are called "{twice[0]}"; rename one')
        for heater in self.heaters:
            heater.power = 0.0
        zones = self._zone_count()
        finds_level = any(circuit.inlet_height == "auto" for circuit in self.circuits)
        is_fitted = bool(self.coils or self.heaters) or finds_level or zones > self.zones
        is_fine = zones >= _FEWEST_FINE_ZONES and zones * dt > _COARSE and not finds_level
        if is_fitted or is_fine:
            plain: type = type(self)
            kind = _with_equations(plain, is_fitted, is_fine, bool(self.heaters))
            object.__setattr__(self, "__class__", kind)
        super().setup(dt)


@functools.cache
def _with_equations(kind: type, is_fitted: bool, is_fine: bool, is_heated: bool) -> type:
    """A class with only the equations that this tank needs, so that a plain one neither runs nor compiles the rest."""
    bases = (kind, *[FittedVessel] * is_fitted, *[FineVessel] * is_fine)
    own = {name: getattr(kind, name) for name in ("__module__", "__qualname__", "__doc__")}
    return type(kind.__name__, bases, own | ({"is_heat_source": None} if is_heated else {}))
