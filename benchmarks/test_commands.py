"""Whole commands. SCMT_PEER_CODEC may name subset36's `balise_codec`, which is then timed in the same run."""

import json
import os
import random
import subprocess
import sys
import time
from itertools import count

from tests.plants import EXAMPLES


def scmt(*words, **environment):
    command = [sys.executable, "-m", "scmt", *map(str, words)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=True).stdout


def payloads(path, number):
    bits = random.Random(0).getrandbits
    path.write_text("".join(f"{bits(830) << 2:0208X}\n" for _ in range(number)))
    return path


def test_help(benchmark, figures):
    assert "Usage" in benchmark.pedantic(scmt, ["--help"], rounds=20, warmup_rounds=1)
    figures["scmt --help"] = f"{benchmark.stats['median']:.2f} s"


def test_first_demo(benchmark, figures, tmp_path):
    benchmark.pedantic(scmt, ["demo", tmp_path / "demo"], {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, rounds=1)
    assert (tmp_path / "demo" / "report.html").exists()
    figures["the first scmt demo, with an empty cache"] = f"{benchmark.stats['median']:.0f} s"


def test_shape_command(benchmark, figures, tmp_path):
    words = ["telegram", "shape", payloads(tmp_path / "users", 200_000), "--jobs", 2]
    assert benchmark.pedantic(scmt, words, rounds=3, warmup_rounds=1).count("\n") == 200_000
    rate = 200_000 / benchmark.stats["median"]
    figures["scmt telegram shape, 200,000 long, two threads"] = f"{rate:,.0f} a second"
    if peer := os.environ.get("SCMT_PEER_CODEC"):
        began, options = time.perf_counter(), ["-o", tmp_path / "out", "-f", "hex", "-v", "0", "-m", "2"]
        subprocess.run([peer, "-i", payloads(tmp_path / "few", 3000), *options], check=True)
        theirs = 3000 / (time.perf_counter() - began)
        figures[f"subset36, 3,000 long, two threads; ours is {rate / theirs:.0f} times that"] = (
            f"{theirs:,.0f} a second"
        )


def test_campaign_on_two_cores(benchmark, figures, tmp_path):
    route = {"track": "unico", "from": "12+206", "to": "17+400"}
    train = {"length_m": 400, "max_kmh": 100, "braked_percent": 80, "brake": "P"}
    files = {name: str(EXAMPLES / f"{name}.yaml") for name in ("line", "slowdowns")}
    (tmp_path / "s.json").write_text(json.dumps({"scmt": 1, "train": train, "route": route} | files))
    folders = (tmp_path / str(number) for number in count())

    def campaign(runs, jobs):
        return scmt("campaign", tmp_path / "s.json", "-o", next(folders), "--runs", runs, "--jobs", jobs, "--json")

    runs = 6000
    campaign(1, 1)
    began, alone = time.perf_counter(), campaign(runs, 1)
    alone_s = time.perf_counter() - began
    assert benchmark.pedantic(campaign, [runs, 2], rounds=1) == alone
    both_s = benchmark.stats["median"]
    figures[f"a campaign of {runs:,} runs: {alone_s:.0f} s on one core, {both_s:.0f} s on two"] = (
        f"{alone_s / both_s:.2f} times"
    )
