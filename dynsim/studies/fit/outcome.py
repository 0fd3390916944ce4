"""What a fit found."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynsim.model.plant import Plant
from dynsim.results.results import Results
from dynsim.support import safe_writing

if TYPE_CHECKING:
    from dynsim.report.fit import Compared

_Rows = list[list[str]]


@dataclasses.dataclass(frozen=True, repr=False)
class Fit:
    """Made by `fit`. Print it for tables.

    `parameters` has each key's `value`, `standard_error` and `unit`, in SI. `matches` has each name's `rmse` and
    `bias`, and those of the held-out period as `test_rmse` and `test_bias`. The bias is simulated less measured.
    `plant` has the fitted values, and `results` are those of its run.
    """

    parameters: dict[str, dict[str, Any]]
    matches: dict[str, dict[str, Any]]
    notes: list[str]
    plant: Plant
    results: Results
    runs: int
    _compared: "list[Compared]"

    def to_dict(self) -> dict[str, Any]:
        """What `dynsim fit --json` prints."""
        return {"parameters": self.parameters, "matches": self.matches, "runs": self.runs, "notes": self.notes}

    def save(self, path: str | Path) -> Path:
        """Write an HTML page with the tables, measured against simulated, and the residuals."""
        from dynsim.report import fit, page

        safe_writing.check_suffix(path, ".html", ".htm")
        return page.write(fit.fit_page(self.results, self._tables(), self._compared, self.notes), path)

    def __repr__(self) -> str:
        parts = [f"{self.plant.name}: {self.results.timeline}"]
        for rows in self._tables().values():
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            parts.append("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
        return "\n\n".join(parts)

    def _tables(self) -> dict[str, _Rows]:
        values = [["Parameter", "Value", "Standard error", "Unit"]]
        for key, each in self.parameters.items():
            error = each["standard_error"]
            values.append([key, _number(each["value"], error), _number(error, error), _unit(each["unit"])])
        scores = [["Series", "Scored", "RMS error", "Bias", "Unit", "Points"]]
        for name, each in self.matches.items():
            parts = {"first_": "as given", "": "fitted" if self.parameters else "as given", "test_": "held out"}
            for prefix, label in parts.items():
                if (rmse := each.get(f"{prefix}rmse")) is not None:
                    errors = _number(rmse, rmse / 10), _number(each[f"{prefix}bias"], rmse / 10)
                    points = each.get(f"{prefix}points", each["points"])
                    scores.append([name, label, *errors, _unit(each["unit"]), f"{points:,}"])
        return ({"Parameters": values} if self.parameters else {}) | {"Errors": scores}


def _unit(unit: str) -> str:
    return "" if unit == "1" else unit


def _number(value: float, error: float) -> str:
    """To the second digit of its error."""
    error = max(error, 1e-6 * abs(value))
    if not error > 1e-9:
        return f"{value:.3g}"
    return f"{value:,.{max(1 - math.floor(math.log10(error)), 0)}f}"
