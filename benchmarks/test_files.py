"""How reading grows with a file's size, and how quickly each limit refuses."""

import resource
import subprocess
import sys
import tracemalloc

import pytest

import scmt
from scmt.files.disk import Upload
from scmt.files.line_export import line_workbook
from tests.oversized import OVERSIZED
from tests.scmt.files.test_saved_files import CLEAN, LINE, as_csv, as_xlsx


def pi_rows(count):
    return [CLEAN[0], *([f"1-1-{n}", *CLEAN[1][1:12]] for n in range(count))]


def railml(count):
    slopes = "".join(f'<gradientChange pos="{100 * n}" slope="{n % 9}"/>' for n in range(count))
    return f'<railml><tracks><track><trackBegin/><trackEnd pos="{100 * count}"/>{slopes}</track></tracks></railml>'


def line_yaml(count):
    head = f"scmt: 1\nline: x\ntracks:\n- id: a\n  km: [{{from: 0, to: {count}}}]\n"
    head += "  speeds: [{km: 0, kmh: 90}]\n  gradients:\n"
    return head + "".join(f"  - {{km: {n}, permille: {n % 9}}}\n" for n in range(count))


def line_xlsx(count):
    return line_workbook(Upload("line.yaml", line_yaml(count).encode()), "it")


def running_path(count):
    sections = "".join(f"  - [{100 * n}, 90, {n % 9}]\n" for n in range(count))
    return f"schema_version: '2022.05'\npaths:\n- id: a\n  characteristic_sections:\n{sections}"


KINDS = {
    "pis.csv": (lambda count: as_csv(pi_rows(count)), lambda file: scmt.load_pis(file, LINE)),
    "pis.xlsx": (lambda count: as_xlsx(pi_rows(count)), lambda file: scmt.load_pis(file, LINE)),
    "line.yaml": (line_yaml, scmt.load_line),
    "line.xlsx": (line_xlsx, scmt.load_line),
    "exported line.yaml": (line_yaml, lambda file: line_workbook(file, "it")),
    "path.yaml": (running_path, scmt.import_file),
    "line.xml": (railml, lambda file: scmt.import_file(file, kmh=100)),
}


@pytest.mark.parametrize("entries", [500, 5000])
@pytest.mark.parametrize("name", KINDS)
def test_reading(benchmark, figures, name, entries):
    write, read = KINDS[name]
    content = write(entries)
    file = Upload(name, content if isinstance(content, bytes) else content.encode())
    benchmark.pedantic(read, (file,), rounds=5, warmup_rounds=1)
    tracemalloc.start()
    read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    figures[f"{name}, {entries} entries"] = f"{benchmark.stats['median'] * 1e3:.0f} ms, {peak / 1e6:.1f} MB"


@pytest.mark.parametrize("limit", OVERSIZED)
def test_refusing(benchmark, figures, tmp_path, limit):
    """As a whole command, under a cap of 1 GB and 10 s."""
    name, content, said = OVERSIZED[limit]
    (tmp_path / name).write_bytes(content())
    words = [sys.executable, "-m", "scmt", "import", tmp_path / name, "-o", tmp_path / "line.yaml"]

    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    keys = {"preexec_fn": capped, "timeout": 10, "capture_output": True, "text": True}
    done = benchmark.pedantic(subprocess.run, (words,), keys, rounds=1)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
    figures[f"past the limit on {limit}"] = f"{benchmark.stats['median']:.1f} s"
