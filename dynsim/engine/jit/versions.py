"""The releases of numba whose private parts are known to be as this folder expects."""

import re

from dynsim.support.errors import InputError, error_text

#: From the first, and below the second. setup.cfg says the same.
TESTED_NUMBA = ("0.61.2", "0.69")


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def numba_is_tested() -> bool:
    import numba

    return _numbers(TESTED_NUMBA[0]) <= _numbers(numba.__version__) < _numbers(TESTED_NUMBA[1])


def mismatch(error: Exception) -> InputError:
    import llvmlite
    import numba

    return InputError(
        f"dynsim cannot compile with numba {numba.__version__} and llvmlite {llvmlite.__version__}. Install a tested "
        f'release with: pip install --force-reinstall "numba>={TESTED_NUMBA[0]},<{TESTED_NUMBA[1]}". '
        f"What failed: {error_text(error)[:500]}"
    )
