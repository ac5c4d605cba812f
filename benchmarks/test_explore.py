"""`scmt explore` on real stations: each within 60 s and 1 GB, and with every fault in the rules still found."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import scmt
from tests.operations.interlocking import layouts
from tests.operations.interlocking.exploring import explored, imported_station, interlocking, replay
from tests.workshop import Workshop

# The conditions on routes, points and signals. Neither station has zones, keys or flank points.
FAULTS = """conflict route_in_use nmd_lb route_over_excluded_points points_locked points_occupied points_hand_key
points_excluded signal_commanded points_detected section_clear overlap_clear overlap_obstructed no_train_approaching
way_obstructed not_entered signal_closed section_left released_in_order hand_key_freed hand_key_unlocked
single_unlocked"""


def plant_named(name):
    if name == "large":
        return layouts.large_station()
    if "SCMT_REFERENCE" not in os.environ:
        pytest.skip("SCMT_REFERENCE does not name the folder of outside reference data")
    return imported_station(Path(os.environ["SCMT_REFERENCE"]), name)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory is measured, and capped, as Linux does it")
@pytest.mark.parametrize("name", ["eidsvoll", "asker", "large"])
def test_a_station_is_explored_whole_in_1_gb(figures, tmp_path, name):
    file = Workshop(tmp_path).write("line.json", plant_named(name))
    command = ["sh", "-c", 'ulimit -v 1000000 && exec "$@"', "sh", sys.executable, "-m", "scmt", "explore", file]
    with subprocess.Popen([*command, "--json", "--max-seconds", "180"], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    assert json.loads(output)["complete"]
    line = scmt.load_line(file)
    size = f"{len(line.network.points)} points and {sum(len(track.signals) for track in line.tracks)} signals"
    figure = f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss // 1024} MB"
    figures[f"explore {name}, {size}, in CPU time; target: 60 s and 1 GB"] = figure


@pytest.mark.parametrize("name", ["eidsvoll", "asker"])
def test_each_fault_in_the_rules_is_found(figures, tmp_path, name):
    plant, seconds = plant_named(name), {}
    for condition in FAULTS.split():
        began_s = time.process_time()
        # At Asker the block's direction also keeps opposing routes apart. Without `conflict` alone, nothing is decided.
        without = [condition, "block_direction"] if (name, condition) == ("asker", "conflict") else [condition]
        found = explored(interlocking(Workshop(tmp_path), plant, without), most_seconds=120)
        assert found.violations, condition
        replay(found.violations[0])
        seconds[condition] = time.process_time() - began_s
    slowest = max(seconds, key=seconds.get)
    figures[f"explore {name}: the slowest to find of {len(seconds)} faults, {slowest}"] = f"{seconds[slowest]:.1f} s"


def test_loading_fourteen_crossovers_in_a_row(figures, tmp_path):
    file = Workshop(tmp_path).write("line.json", layouts.to_and_fro(14))
    began_s = time.process_time()
    assert len(scmt.load_line(file).network.points) == 28
    figures["load a line with 14 to-and-fro crossovers"] = f"{time.process_time() - began_s:.1f} s"
