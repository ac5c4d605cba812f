"""How importing RINF and railML 3 grows with a file's size. Ten times the size should cost about ten times."""

import time
import tracemalloc

import pytest

import scmt
from scmt.files.disk import Upload
from tests.foreign_files import along, at, net_element, railml3, relation, rinf_csv, rinf_json, section

SIZES = (200, 2000)


def sections(count):
    """Each has a fault, so that the notes and the marks grow too."""
    return [section(f"P{n}", f"P{n + 1}", f"{n}+000", f"{n + 1}+000", 1, kmh=f"80;{81 + n % 9}") for n in range(count)]


def network(count):
    """Each netElement has a speed, a gradient, a place and a derailer. Every twentieth has a signal and a siding."""
    topology, elements = [], []
    for n in range(count):
        name = f"e{n}-"
        topology.append(net_element(name, 1000 * n, 1000 * n + 1000))
        if n:
            topology.append(relation(f"e{n - 1}-1", f"{name}0"))
        if n % 20 == 10:
            topology += [net_element(f"s{n}-", 0, 300), relation(f"{name}1", f"s{n}-0")]
            elements.append(at("signalIS", f"S{n}", name, 0.8, "normal", 'type="main"'))
        elements.append(along("speedSection", f"v{n}", f'maxSpeed="{80 + n % 9}"', name))
        elements.append(along("gradientCurve", f"g{n}", f'gradient="{n % 9}"', name))
        elements += [at("operationalPoint", f"P{n}", name, 0.5), at("derailerIS", f"D{n}", name, 0.3)]
    return railml3(topology, elements)


KINDS = {
    "rinf.json": lambda count: rinf_json(sections(count)),
    "rinf.csv": lambda count: rinf_csv(sections(count)),
    "railml3.xml": network,
}


def cost(file):
    """CPU seconds, and the peak of memory in MB."""
    began = time.process_time()
    scmt.import_file(file, kmh=100).text()
    seconds = time.process_time() - began
    tracemalloc.start()
    scmt.import_file(file, kmh=100).text()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


@pytest.mark.parametrize("name", KINDS)
def test_importing(benchmark, figures, name):
    files = [Upload(name, KINDS[name](count).encode()) for count in SIZES]
    benchmark.pedantic(scmt.import_file, (files[0],), {"kmh": 100}, rounds=1, warmup_rounds=1)
    (small_s, small_mb), (large_s, large_mb) = map(cost, files)
    figures[f"{name}, {SIZES[0]} and {SIZES[1]} entries"] = (
        f"{small_s:.2f} and {large_s:.2f} s of CPU, {small_mb:.1f} and {large_mb:.1f} MB"
    )
    assert large_s < 20 * small_s
    assert large_mb < 20 * small_mb
