"""Loops in C and numba: what they are given, where they brake, and what is refused. No time is held to a figure."""

import json
import multiprocessing
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import scmt
from railway.codes import Code
from railway.train import Brake, Rank
from scmt.examples.plain_loop import PlainLoop
from scmt.studies.bench.compiled import interface, timing
from scmt.studies.bench.compiled.figures import clock_cost_ns, compiled_summary
from scmt.studies.bench.compiled.loop_process import loop_process
from scmt.studies.bench.compiled.numba_function import numba_loop
from scmt.studies.bench.compiled.our_loops import our_loops
from scmt.studies.bench.compiled.packing import pack_recording
from scmt.studies.bench.compiled.timing import CompiledTiming, time_compiled_loop
from scmt.studies.bench.loading import load_loop
from scmt.studies.bench.loops import our_loop, replay
from scmt.studies.bench.workloads import WORKLOADS, Recording, record_inputs
from ssb.modes import Key
from ssb.telegram import TelegramLibrary
from ssb.unit import StepArguments
from telegrams import eurobalise, layout
from telegrams.payload import Message, PIName, encode, fields_of
from tests.plants import EXAMPLES
from tests.workshop import cli

HEADER = (EXAMPLES / "scmt_loop.h").read_text("utf-8")
COMPILER = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
needs_compiler = pytest.mark.skipif(not COMPILER, reason="there is no C compiler (cc, gcc or clang)")
RULES = scmt.Rules()
TRAIN = scmt.Train(length_m=450, max_kmh=100, braked_percent=90, brake="G", rank="B")
C_TYPES = {"float64": "double", "int32": "int32_t", "uint8": "uint8_t", "int64": "const scmt_telegram *"}

LIBRARY = """
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include "scmt_loop.h"
static int calls;
int32_t scmt_loop_version(void) {{ return {version}; }}
void *scmt_loop_start(const scmt_train *train) {{ return {start}; }}
int32_t {step_name}(void *state, const scmt_inputs *inputs) {{ {step}; return 0; }}
void scmt_loop_stop(void *state) {{ {stop}; }}
{extra}
"""
NUMBA_FILE = """
import numpy as np
from numba import njit

def {start_name}(train):
    return {start}

@njit({options})
def step(state, inputs, balises, authority):
    {step}
"""


def compile_c(source, output, *flags):
    subprocess.run([COMPILER, "-O2", f"-I{EXAMPLES}", source, "-o", output, *flags], check=True)
    return output


def build_library(shop, **parts):
    usual = {"version": "SCMT_LOOP_VERSION", "start": "&calls", "step_name": "scmt_loop_step"}
    source = shop.write("mine.c", LIBRARY.format_map(usual | {"step": "", "stop": "", "extra": ""} | parts))
    return str(compile_c(source, shop.folder / "libmine.so", "-shared", "-fPIC"))


def build_example(shop):
    flags = "-shared", "-fPIC", "-std=c99", "-Wall", "-Wextra", "-Werror", "-lm"
    return str(compile_c(EXAMPLES / "c_loop.c", shop.folder / "libc_loop.so", *flags))


def write_numba(shop, **parts):
    usual = {"start_name": "start", "start": "np.zeros(2)", "options": "", "step": "return False"}
    return f"{shop.write('mine.py', NUMBA_FILE.format_map(usual | parts))}:step"


def telegram_of(*items):
    message = Message(PIName(3, 21, 456), layout.PIType.S, position=1, items=items, balises=2, counter=9)
    return eurobalise.shape(encode(message))


def typed_recording():
    """Three steps: nothing; a corrupt balise and a sound one; a movement authority."""
    slowdown = telegram_of(layout.SlowdownAhead(1200, 300, 60, 1, 480, 1020))
    authority = telegram_of(layout.SignalShows(800, 3, 21, 457, 30, 1, 60, 250))
    return Recording(
        TRAIN,
        [
            StepArguments(0.0, 0.0, [], "AC", [], 100.0, b""),
            StepArguments(2.0, 20.0, [(0.5, b"\x80\x01"), (1.5, slowdown)], "120*", ["RF", "SR"], 100.1, b""),
            StepArguments(4.0, 20.0, [], "AC", [], 100.2, authority),
        ],
    )


def packed(recording):
    return pack_recording(recording, RULES, TelegramLibrary())


@pytest.fixture(scope="module")
def recording():
    """It has signals, codes, slowdowns and faulty PIs."""
    return record_inputs(WORKLOADS["faults"](), RULES)


def time_apart(name, recording):
    with loop_process(name) as time_loop:
        return time_loop(packed(recording), 1)


@needs_compiler
def test_the_header_lays_its_structures_out_as_python_does(shop):
    facts = {"SCMT_LOOP_VERSION": interface.VERSION}
    for structure, dtype in interface.STRUCTURES.items():
        facts[f"sizeof({structure})"] = dtype.itemsize
        for name, (kind, offset) in dtype.fields.items():
            field = f"(({structure} *)0)->{name}"
            c_type = C_TYPES.get(kind.base.name, "scmt_item")
            facts[f"offsetof({structure}, {name})"] = offset
            facts[f"sizeof({field})"] = kind.itemsize
            facts[f"_Generic({field}{'[0]' if kind.shape else ''}, {c_type}: 1, default: 0)"] = 1
    prints = "".join(f'printf("%d\\n", (int){fact});' for fact in facts)
    includes = '#include <stddef.h>\n#include <stdio.h>\n#include "scmt_loop.h"\n'
    program = compile_c(shop.write("layout.c", f"{includes}int main(void) {{ {prints} }}"), shop.folder / "layout")
    assert dict(zip(facts, map(int, subprocess.check_output(program).split()), strict=True)) == facts


def test_the_layout_of_version_1_stays_as_libraries_were_built_for_it():
    sizes = {name: dtype.itemsize for name, dtype in interface.STRUCTURES.items()}
    expected = {"scmt_train": 64, "scmt_item": 152, "scmt_telegram": 176 + 40 * 152, "scmt_inputs": 56}
    assert (interface.VERSION, sizes) == (1, expected)


def test_the_headers_numbers_are_those_of_python():
    kinds = {re.sub(r"(?<=.)(?=[A-Z])", "_", kind.__name__): code for code, kind in layout.ITEMS.items()}
    enums = {
        "BRAKE": {brake.name: number for number, brake in enumerate(Brake)},
        "RANK": {rank.name: number for number, rank in enumerate(Rank)},
        "CODE": Code.__members__,
        "KEY": Key.__members__,
        "PI": layout.PIType.__members__,
        "REACTION": layout.Reaction.__members__,
        "ITEM": kinds,
    }
    expected = {f"{enum}_{name.upper()}": value for enum, members in enums.items() for name, value in members.items()}
    assert {name: int(value) for name, value in re.findall(r"SCMT_(\w+) = (\d+)", HEADER)} == expected


def test_an_item_has_room_for_every_field_of_the_payload():
    names = {name for kind in layout.ITEMS.values() for name in fields_of(kind)}
    assert names - set(interface.ITEM.names) == {"a_kmh", "b_kmh", "c_kmh", "p_kmh"}  # which are rank_kmh


@needs_compiler
@pytest.mark.slow
def test_a_library_is_given_the_train_and_every_input(shop, capfd):
    start = r"""printf("train %g %g %g %d %d %g\n", train->length_m, train->max_kmh, train->braked_percent,
        train->brake, train->rank, train->cycle_s), &calls"""
    step = r"""
    printf("step %g %g %g %d %d\n", inputs->odometer_m, inputs->speed_ms, inputs->clock_s, inputs->code, inputs->keys);
    for (const scmt_telegram *t = inputs->balises; t < inputs->balises + inputs->balise_count; t++)
        if (t->id) printf("PI %g %d-%d-%d %d %d/%d %d: %d of kind %d, %g %g %g %d %d-%d\n", t->odometer_m,
            t->macroarea, t->area, t->number, t->pi_type, t->position, t->balises, t->counter, t->item_count,
            t->items->kind, t->items->distance_m, t->items->length_m, t->items->kmh, t->items->head_only,
            t->items->from_minute, t->items->to_minute);
        else printf("corrupt %g %d %x %x\n", t->odometer_m, t->byte_count, t->bits[0], t->bits[1]);
    if (inputs->authority_count) printf("authority %g\n", inputs->authority->items->route_m)"""
    time_apart(build_library(shop, start=start, step=step), typed_recording())
    printed = capfd.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines()[:7] == [
        "train 450 100 90 2 1 0.1",
        "step 0 0 100 0 0",
        "step 2 20 100.1 3 5",
        "corrupt 0.5 2 80 1",
        "PI 1.5 3-21-456 2 1/2 9: 1 of kind 6, 1200 300 60 1 480-1020",
        "step 4 20 100.2 0 0",
        "authority 250",
    ]


@pytest.mark.slow
def test_a_numba_function_may_keep_an_array_and_be_cached(shop):
    step = "state[1] += len(balises); return state[0] == 450 and state[1] == 2 and len(authority) == 1"
    name = write_numba(shop, start="np.array([train.length_m, 0])", options="cache=True", step=step)
    runs = [time_apart(name, typed_recording()).brakes.tolist() for _ in ("compiles", "loads")]
    assert runs == [[False, False, True]] * 2


@pytest.mark.parametrize("language", [pytest.param("C", marks=needs_compiler), "numba"])
@pytest.mark.slow
def test_the_examples_brake_as_the_plain_python_loop_does(shop, recording, language):
    name = build_example(shop) if language == "C" else f"{EXAMPLES / 'numba_loop.py'}:step"
    expected = replay(PlainLoop, recording, RULES).brakes
    assert expected.any()
    assert time_apart(name, recording).brakes.tolist() == expected.tolist()


@pytest.mark.slow
def test_our_loop_brakes_behind_the_c_interface_as_when_it_is_stepped(recording):
    library = TelegramLibrary()
    steps = pack_recording(recording, RULES, library)
    ours, _ = our_loops(recording.train, RULES, library)
    assert time_compiled_loop(ours, steps, 1).brakes.tolist() == replay(our_loop, recording, RULES).brakes.tolist()


def test_a_percentile_that_is_mostly_the_clock_is_not_given():
    times_ns = np.array([39] * 1900 + [40] * 97 + [900, 900, 5000])
    found = compiled_summary(CompiledTiming(12.5, times_ns, brakes=None), clock_ns=20, deadline_us=1)
    percentiles = {"median_ns": None, "p99_ns": 40, "p999_ns": 900, "worst_ns": 5000}
    assert found == percentiles | {"mean_ns": 12.5, "missed_deadlines": 1, "steps": 2000}


@pytest.mark.parametrize(("times_ns", "cost_ns"), [([20, 30, 30, 30, 900], 30), ([0, 0, 0, 100], 100), ([], None)])
def test_the_cost_of_a_fine_a_coarse_and_a_missing_clock(times_ns, cost_ns):
    assert clock_cost_ns(np.array(times_ns, int)) == cost_ns


@needs_compiler
@pytest.mark.slow
def test_the_command_times_compares_saves_and_plots_a_library(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    build_library(shop, step="if (3500 <= inputs->odometer_m && inputs->odometer_m < 3600) return 1")
    words = "bench", "--workload", "plain", "--rounds", 1, "--loop", "libmine.so"
    done = cli(*words, "--json", "--deadline-us", 0.001, "--save", "b.json", "--plot", "p.svg")
    workload = json.loads(done.stdout)["workloads"]["plain"]
    ours, mine = workload["compiled_loops"]["scmt, compiled"], workload["compiled_loops"]["libmine.so"]
    assert ours["differences"] == []
    (only_mine,) = (difference for difference in mine["differences"] if difference["brakes"] == "theirs")
    assert 3500 <= only_mine["odometer_m"] < 3504
    assert mine["steps"] == workload["cycles"]
    assert "libmine.so" in (shop.folder / "p.svg").read_text()

    monkeypatch.setattr(timing, "_find_clock", lambda: None)
    shown = cli(*words, "--compare", "b.json").stdout
    assert "no clock that can time one step" in shown
    assert "steps: this one" in shown
    assert "plain: libmine.so mean_ns" in shown


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"step_name": "step"}, "does not export scmt_loop_step"),
        ({"version": "2"}, "built for version 2 of scmt_loop.h, and this scmt has version 1"),
        ({"start": "NULL"}, "scmt_loop_start returned NULL"),
        ({"step": "if (inputs->keys) return -7"}, "step 1 answered -7"),
        ({"step": "return ++calls == 6"}, "two replays differ at step 2"),
        ({"step": "raise(SIGSEGV)"}, "it crashed"),
        ({"step": "exit(0)"}, "ended its process, with status 0"),
        ({"stop": "exit(1)"}, "ended its process, with status 1"),
        ({"extra": "__attribute__((constructor)) void early(void) { exit(0); }"}, "with status 0"),
        ({"extra": "__attribute__((destructor)) void late(void) { abort(); }"}, "it crashed"),
    ],
)
@needs_compiler
@pytest.mark.slow
def test_a_faulty_library_is_refused(shop, monkeypatch, parts, reason):
    monkeypatch.chdir(shop.folder)  # where a crash may leave its core
    with pytest.raises(scmt.Invalid, match=f"libmine.so: .*{reason}"):
        time_apart(build_library(shop, **parts), typed_recording())
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ({"start_name": "begin"}, r"needs a function start\(train\)"),
        ({"start": "1 / 0"}, r"start\(train\) failed: ZeroDivisionError"),
        ({"start": "{}"}, "must return a numpy record or array, not dict"),
        ({"step": "return inputs.velocity > 0"}, "numba cannot compile it .*KeyError: 'velocity'"),
        ({"step": "return inputs > 0"}, r"(?s)numba cannot compile it .*gt\(scmt_inputs, "),
        ({"options": "'b1(f8, f8, f8, f8)'"}, "numba cannot compile it"),
        ({"start": "np.zeros(2, 'f2')", "step": "return state.sum() > 0"}, "numba cannot compile it"),
        ({"step": "return 0.5"}, "must return True or False, not float64"),
        ({"step": "return 1 / inputs.speed_ms > 0"}, "a step raised ZeroDivisionError"),
    ],
)
@pytest.mark.slow
def test_a_faulty_numba_function_is_refused(shop, parts, reason):
    with pytest.raises(scmt.Invalid, match=reason):
        time_compiled_loop(numba_loop(load_loop(write_numba(shop, **parts))), packed(typed_recording()), 1)


@pytest.mark.parametrize("name", ["libtext.so", "libtext.so.1", "text.dylib", "TEXT.DLL"])
@pytest.mark.slow
def test_a_file_that_is_not_a_library_is_refused(shop, name):
    done = cli("bench", "--loop", shop.write(name, "int main;"))
    assert done.exit_code == 2
    assert f"{name}: this cannot be loaded as a shared library" in done.stderr


def test_a_library_is_not_overwritten(shop):
    library = shop.write("libmine.so", "")
    assert "would be overwritten" in cli("bench", "--loop", library, "--save", library).stderr


@needs_compiler
@pytest.mark.slow
def test_a_library_that_prints_and_exits_gives_status_2_and_clean_json(shop):
    library = build_library(shop, step='puts("giving up"); exit(1)')
    done = subprocess.run([sys.executable, "-m", "scmt", "bench", "--json", "--loop", library], capture_output=True)
    assert done.returncode == 2
    assert json.loads(done.stdout) == {"refused": [f"{library}: it ended its process, with status 1"]}
