from pathlib import Path

import scmt
from scmt.compile_cache import source_fingerprint

ROOT = Path(scmt.__file__).parent.parent
PACKAGES = ("braking", "operations", "railway", "scmt", "ssb", "sst", "telegrams")


def test_the_fingerprint_covers_every_file_with_compiled_code(tmp_path):
    sources = (source for package in PACKAGES for source in (ROOT / package).rglob("*.py"))
    for source in (source for source in sources if b"\n@compiled" in source.read_bytes()):
        before = source_fingerprint(tmp_path)
        copy = tmp_path / source.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text("x = 1")
        assert source_fingerprint(tmp_path) != before, source
