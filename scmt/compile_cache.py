"""Where compiled code is kept.

numba does not notice when a function that a cached one calls has changed in another file, and would go on running
the old supervision. So each state of the sources gets a folder of its own, in the user's cache.
"""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path

_COMPILED = (
    "scmt_jit",
    "braking",
    "railway",
    "ssb",
    "telegrams/eurobalise",
    "scmt/emulator",
    "scmt/slowdowns/by_emulation",
)


def fingerprint(root: Path) -> str:
    digest = hashlib.sha256()
    for package in _COMPILED:
        for source in sorted((root / package).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def choose_cache_folder() -> None:
    """A folder that the user has chosen for numba is left alone."""
    if "NUMBA_CACHE_DIR" not in os.environ:
        os.environ["NUMBA_CACHE_DIR"] = str(user_cache_path("scmt") / fingerprint(Path(__file__).parent.parent))
