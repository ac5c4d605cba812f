"""Where compiled code is kept.

numba does not notice when a function that a cached one calls has changed in another file, and would go on running
the old supervision. So each state of the sources gets a folder of its own, in the user's cache.
"""

import hashlib
import os
from pathlib import Path

_COMPILED_PACKAGES = (
    "scmt_jit",
    "braking",
    "railway",
    "ssb",
    "telegrams",
    "scmt/emulator",
    "scmt/slowdowns/by_emulation",
    "scmt/studies/bench",
)


def source_fingerprint(root: Path) -> str:
    """A hash of the sources under `root` that go into compiled code."""
    digest = hashlib.sha256()
    for package in _COMPILED_PACKAGES:
        for source in sorted((root / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def choose_cache_folder() -> None:
    """Tell numba which folder to use, unless the user has done so."""
    if "NUMBA_CACHE_DIR" in os.environ:
        return
    try:
        from platformdirs import user_cache_path

        user_cache = user_cache_path("scmt")
    except ImportError:  # this runs in `import scmt`, where a failure would end the command with status 1
        user_cache = Path.home() / ".cache" / "scmt"
    os.environ["NUMBA_CACHE_DIR"] = str(user_cache / source_fingerprint(Path(__file__).parent.parent))


def cache_folder() -> Path:
    return Path(os.environ["NUMBA_CACHE_DIR"])
