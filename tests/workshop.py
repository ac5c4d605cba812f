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
