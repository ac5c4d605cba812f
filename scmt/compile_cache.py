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
    "telegrams/eurobalise",
    "scmt/emulator",
    "scmt/slowdowns/by_emulation",
)


def source_fingerprint(root: Path) -> str:
    """A hash of the sources under `root` that go into compiled code."""
    digest = hashlib.sha256()
    for package in _COMPILED_PACKAGES:
        for source in sorted((root / package).glob("*.py")):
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


def find_damaged_file() -> Path | None:
    """A file of the cache that is cut short or garbled, if there is one. Its pickles are parsed but not loaded."""
    import pickletools

    for path in cache_folder().glob("*/*.nb[ic]"):
        pickle_count = 2 if path.suffix == ".nbi" else 1  # an index begins with numba's version
        try:
            with path.open("rb") as file:
                for _ in range(pickle_count):
                    list(pickletools.genops(file))
        except (OSError, ValueError):
            return path
    return None
