"""Invented lines, slowdowns and runs, written as the files that a user would write."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

import scmt
from scmt.cli.main import app

FREIGHT = {"length_m": 600, "max_kmh": 100, "braked_percent": 70, "brake": "G", "rank": "A"}
PASSENGER = {"length_m": 100, "max_kmh": 160, "braked_percent": 130, "brake": "P", "rank": "C"}


def km(metres):
    return f"{metres // 1000}+{metres % 1000:03}"


def signal(name, at_m, /, facing="increasing", **keys):
    """Its kind goes by its first letter: A for a distant signal, B for a block signal, and S for a main one."""
    kind = {"A": "distant", "B": "block", "S": "main"}[name[0]]
    return {"id": name, "km": km(at_m), "facing": facing, "kind": kind} | keys


def cli(*words, stdin=None):
    return CliRunner().invoke(app, [str(word) for word in words], input=stdin, catch_exceptions=False)


@dataclass
class Workshop:
    folder: Path

    def write(self, name, content):
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content, indent=1), "utf-8")
        return path

    def line(self, kmh=100, permille=0, first="0+000", last="20+000", **track):
        whole = {
            "id": "unico",
            "km": [{"from": first, "to": last}],
            "speeds": [{"km": first, "kmh": kmh}],
            "gradients": [{"km": first, "permille": permille}],
        }
        self.line_file = self.write("line.json", {"scmt": 1, "line": "Invented", "tracks": [whole | track]})
        return self

    def bca(self, kmh=100, permille=0, s1=(), **track):
        """A1 at 9+000, S1 at 10+000 and S2 at 11+200."""
        signals = [signal("A1", 9000), signal("S1", 10_000, **dict(s1)), signal("S2", 11_200)]
        return self.line(kmh, permille, **{"block": "Bca", "signals": signals} | track)

    def bacc(self, kmh=160, s3=(), **track):
        """S1 to S7, every 1350 m from 4+600; so S5 is at 10+000."""
        signals = [signal(f"S{n}", 3250 + 1350 * n, **dict(s3 if n == 3 else ())) for n in range(1, 8)]
        return self.line(kmh, **{"block": "BAcc", "signals": signals} | track)

    def slowdowns(self, *entries):
        """Each entry changes a slowdown to 30 km/h from 10+000 to 10+200."""
        usual = {"track": "unico", "from": "10+000", "to": "10+200", "kmh": 30}
        listed = [{"id": f"RL-{n}"} | usual | entry for n, entry in enumerate(entries or [{}], start=1)]
        self.slowdown_file = self.write("slowdowns.json", {"scmt": 1, "slowdowns": listed})
        return self

    def load(self):
        line = scmt.load_line(self.line_file)
        return line, scmt.load_slowdowns(self.slowdown_file, line)

    def plan(self, telegrams=False):
        """The rows of the planned table."""
        scmt.write_pis(scmt.plan_pis(*self.load()).pis, self.folder / "planned.csv")
        rows = list(csv.DictReader((self.folder / "planned.csv").read_text("utf-8").splitlines()))
        return rows if telegrams else [row | {"telegram_1": "", "telegram_2": ""} for row in rows]

    def table(self, rows):
        with (self.folder / "pis.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        return self.folder / "pis.csv"

    def check(self, rows, *options):
        done = cli("check", self.line_file, self.slowdown_file, self.table(rows), "--json", *options)
        result = json.loads(done.stdout)
        assert done.exit_code == {"pass": 0, "fail": 1}[result["verdict"]]
        return result

    def scenario(self, first="7+000", last="13+000", **keys):
        usual = {
            "scmt": 1,
            "line": "line.json",
            "train": FREIGHT,
            "route": {"track": "unico", "from": first, "to": last},
            "driver": "reckless",
        }
        if hasattr(self, "slowdown_file"):
            usual["slowdowns"] = "slowdowns.json"
        return self.write("scenario.json", usual | keys)

    def run(self, *ends, **keys):
        return scmt.run_scenario(scmt.load_scenario(self.scenario(*ends, **keys)))


def found(result, severity="error", by="rule"):
    return {finding["rule"] for finding in result["findings"] if (finding["severity"], finding["by"]) == (severity, by)}


def held(result, kmh):
    """The first and last metres run at which this is the limit."""
    trace = result.trace
    run_m = trace["run_m"][np.isclose(trace["limit_kmh"], kmh)]
    return (run_m[0], run_m[-1]) if run_m.size else None


def kinds(result):
    return [event.kind for event in result.events]


def events(result, kind):
    return [event for event in result.events if event.kind == kind]


def details(result, kind):
    return [event.detail for event in events(result, kind)]


def at(result, metres, column):
    """A column of the trace, where the head first reaches a km figure."""
    trace = result.trace
    figures = np.array([int(post) * 1000 + int(past) for post, past in (text.split("+") for text in trace["km"])])
    reached = figures >= metres if figures[-1] > figures[0] else figures <= metres
    return trace[column][np.flatnonzero(reached)[0]]


def said(result):
    return [message.en for message in result.messages]
