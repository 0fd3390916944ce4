"""The tables that the loop walks, column by column. Python and machine code read the same memory through these.

A cell is an index into `Tables.values`. `changing` names the columns that the loop may write.
"""

from collections.abc import Iterable
from ctypes import POINTER, Structure, c_double, c_int64
from typing import Any

WORD_BITS = 62  # blocks to a word of `due`

# Why the loop stopped early, with the row or cell in `Status.detail`
RUNNING, RAISED, NOT_A_NUMBER, NO_CONVERGENCE, BAD_STREAM, BAD_POWER, BACKFLOW, CONDITION = range(8)


def _columns(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Routine(Structure):
    """One method of one block, with its ranges of watches and, for a store's step, of outlets.

    `loop` is the address of the `Loop` that a step is part of, or 0. After `loop_budget` calls it takes the slow path.
    """

    _fields_ = _columns(c_int64, "function record first_watch end_watch first_outlet end_outlet loop loop_budget")


class Watch(Structure):
    """When `cell` has moved from `seen_cell` by more than the tolerance, the blocks in `bits` of `word` are due."""

    _fields_ = _columns(c_int64, "cell seen_cell word bits") + _columns(c_double, "tolerance floor")


class Outlet(Structure):
    """The enthalpy at which a stream leaves a store. Its residual is what the store makes of a guess, less that."""

    changing = ("guess", "last_guess", "last_residual")
    _fields_ = _columns(c_int64, "cell") + _columns(c_double, "tolerance " + " ".join(changing))


class Unknown(Structure):
    """A torn cell: one that is read before it is written. The changing columns are the slow path's working space."""

    changing = (
        *("guess", "result", "residual", "error", "scale", "largest", "lowest", "anchor", "start"),
        *("base", "base_residual", "move", "correction", "change"),
    )
    _fields_ = (
        *_columns(c_int64, "writer cell is_temperature is_store_outlet is_wanted_flow"),
        *_columns(c_double, "tolerance floor least_scale " + " ".join(changing)),
    )


class Vertex(Structure):
    """Working space: see `simplicial`."""

    changing = ("axis", "row", "entry")
    _fields_ = _columns(c_int64, "axis row") + _columns(c_double, "entry")


class Loop(Structure):
    """A range of routines that depend on each other, with `size` unknowns, solved when `error` is 1 or less."""

    changing = ("pull", "error", "is_held", "seeks_stable")
    _fields_ = (
        *_columns(c_int64, "first_routine end_routine size can_hold valve_count"),
        ("valves", POINTER(c_int64)),  # the cells of its blocks' `held`
        ("unknowns", POINTER(Unknown)),
        ("vertices", POINTER(Vertex)),
        ("matrix", POINTER(c_double)),
        *_columns(c_double, "pull error is_held seeks_stable"),
    )


class Stream(Structure):
    """A fluid connection's cells, and its fluid's range of enthalpy."""

    _fields_ = _columns(c_int64, "flow enthalpy") + _columns(c_double, "middle half_width")


class Power(Structure):
    """The cells of a connection for heat, electricity or fuel."""

    _fields_ = _columns(c_int64, "power available offered_temperature needed_temperature")


class Charge(Structure):
    """The cells of a price or an emission factor, and of the power that it applies to."""

    _fields_ = _columns(c_int64, "rate quantity")


class Condition(Structure):
    """The loop returns after a step in which the cell is above the threshold, or else below it."""

    _fields_ = _columns(c_int64, "cell is_above") + _columns(c_double, "threshold")


class Status(Structure):
    """Where the run stands. It lies among the values, and so is part of a snapshot."""

    is_single = True
    changing = ("reason", "detail", "steps_done", "calls", "hard_loops", "restarts", "holds", "first_hold")
    _fields_ = _columns(c_int64, "last_step piece_start rows_start " + " ".join(changing))


class Tables(Structure):
    """All that the loop is given. `routines` has the steps, the begins, the commits, and last the slow path, whose
    watches are those of the weather and the profiles. `bits` are the values again, as integers.
    """

    _fields_ = (
        *_columns(POINTER(c_double), "values weather profiles rows totals stream_totals charge_totals"),
        *_columns(POINTER(c_int64), "bits due restless backflows profile_cells recorded"),
        ("status", POINTER(Status)),
        ("routines", POINTER(Routine)),
        ("watches", POINTER(Watch)),
        ("outlets", POINTER(Outlet)),
        ("streams", POINTER(Stream)),
        ("powers", POINTER(Power)),
        ("charges", POINTER(Charge)),
        ("conditions", POINTER(Condition)),
        *_columns(c_int64, "step_count begin_count commit_count word_count outlet_count"),
        *_columns(c_int64, "totalled_count stream_count power_count charge_count backflow_count"),
        *_columns(c_int64, "profile_count recorded_count condition_count"),
        *_columns(c_int64, "slow_path clock_cell clock_address beam_factor_cell"),
    )


def table(row_type: Any, rows: Iterable[Any]) -> Any:
    """The rows, side by side in memory. Each is a tuple of its first columns, or a plain number."""
    listed = list(rows)
    return (row_type * len(listed))(*listed)
