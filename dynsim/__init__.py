"""Fast dynamic simulation of industrial heat plants.

The public names are those in `__init__.pyi`. Each is imported on first use, so a command pays only for what it needs.
"""

import lazy_loader as _lazy_loader

from dynsim.model.services import provide as _provide
from dynsim.plant_files.name_clash import warn_if_hidden as _warn_if_hidden

_warn_if_hidden()
_provide(check="dynsim.scenarios.checking:check_plant", picture="dynsim.report.diagram.picture:svg")
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
