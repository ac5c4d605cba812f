"""The runs that show a check's errors, written as scenarios that `scmt run` replays."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from railway.clock import ROME, format_minute
from railway.rules import RuleOrigin
from railway.slowdown import Slowdown
from railway.train import Train
from railway.units import to_kmh
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.scenario import ScriptAction
from scmt.files.disk import make_folder, read_text, write_file
from scmt.files.measures_file import measures_text
from scmt.files.parsing.schema import FORMAT_VERSION
from scmt.files.parsing.yaml_text import stringify, yaml_text
from scmt.files.pi_table import pi_table_text
from scmt.slowdowns.checking.witness import Witness
from scmt.slowdowns.finding import Finding
from scmt_messages.text import Language
from ssb.modes import Key, Phase
from sst.faults import PIFault

_LONGEST_NAME = 60


def write_witnesses(
    witnesses: Iterable[tuple[Finding, Witness | None]], line_file: Path, folder: Path, lang: Language
) -> list[Path]:
    """Each is `NAME.yaml`, beside a folder `NAME.inputs` with the line, and the slowdown and PIs as they then lie."""
    written = []
    names = Counter[str]()
    make_folder(folder)
    for finding, witness in witnesses:
        if witness is None:
            continue
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", finding.slowdown)[:_LONGEST_NAME]
        names[stem.casefold()] += 1
        name = f"{stem}-{names[stem.casefold()]}"
        inputs, scenario = folder / f"{name}.inputs", witness.scenario
        make_folder(inputs)
        write_file(inputs / "line.yaml", read_text(line_file))
        slowdowns = {"scmt": FORMAT_VERSION, "slowdowns": list(map(_slowdown_entry, scenario.slowdowns))}
        write_file(inputs / "slowdowns.yaml", yaml_text(stringify(slowdowns)))
        write_file(inputs / "pis.csv", pi_table_text(scenario.pis))
        write_file(inputs / "pis.keys.csv", measures_text(scenario.measures))
        comments = [finding.problem.to(lang)]
        own = {entry.name: entry.value for entry in scenario.rules.entries() if entry.origin is RuleOrigin.USER}
        if own:
            write_file(inputs / "rules.yaml", yaml_text(stringify(own)))
            comments.append(f"scmt run {name}.yaml --rules {inputs.name}/rules.yaml")
        heading = "".join(f"# {' '.join(comment.split())}\n" for comment in comments)
        written.append(folder / f"{name}.yaml")
        write_file(written[-1], heading + yaml_text(stringify(_scenario_entry(witness, inputs.name))))
    return written


def _scenario_entry(witness: Witness, inputs: str) -> dict[str, Any]:
    scenario, service, first, last = witness.scenario, witness.service, witness.first, witness.last
    route: dict[str, Any] = {"track": first.track.id, "from": str(first.track.km(first.position_m))}
    route |= {"to_track": last.track.id, "to": str(last.track.km(last.position_m)), "via": list(witness.via)}
    start: dict[str, Any] = {"kmh": service.start_kmh}
    start["mode"] = "SCMT" if service.phase is Phase.SCMT else "Predisposizione"
    if service.after_m:
        start["after_m"] = service.after_m
    if scenario.start_time:
        start["time"] = scenario.start_time.astimezone(ROME).strftime("%Y-%m-%d %H:%M:%S")
    return {
        "scmt": FORMAT_VERSION,
        "line": f"{inputs}/line.yaml",
        "slowdowns": f"{inputs}/slowdowns.yaml",
        "pis": f"{inputs}/pis.csv",
        "train": _train_entry(service.train),
        "route": route,
        "start": start,
        "driver": [_action_entry(action) for action in service.script],
        "odometry": service.odometry.value,
        "worst_case": True,
        "faults": [{"lose_pi": str(fault.pi.name)} for fault in scenario.faults if isinstance(fault, PIFault)],
    }


def _action_entry(action: ScriptAction) -> dict[str, Any]:
    entry: dict[str, Any] = {"at_s": action.at_s}
    if action.style is DrivingStyle.RECKLESS:
        entry["drive"] = "reckless"
    elif action.style is DrivingStyle.SPEED:
        entry["kmh"] = round(to_kmh(action.setting), 2)
    if action.keys:
        entry["press"] = [key.name for key in Key if action.keys & key]
    return entry


def _train_entry(train: Train) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "name": train.name,
        "length_m": train.length_m,
        "max_kmh": train.max_kmh,
        "braked_percent": train.braked_percent,
        "brake": train.brake.value,
        "rank": train.rank.value,
        "decelerations": [{"kmh": kmh, "ms2": ms2} for kmh, ms2 in train.decelerations],
        "build_up_s": train.build_up_s,
        "traction_ms2": train.traction_ms2,
    }
    if dynamics := train.dynamics:
        entry |= {"mass_t": dynamics.mass_t, "rotating_percent": dynamics.rotating_percent}
        entry["tractive_effort"] = [{"kmh": kmh, "kn": kn} for kmh, kn in dynamics.tractive_effort]
        entry["resistance_kn"] = dict(zip("abc", dynamics.resistance_kn, strict=True))
    return entry


def _slowdown_entry(slowdown: Slowdown) -> dict[str, Any]:
    track = slowdown.track
    entry: dict[str, Any] = {"id": slowdown.id, "kind": slowdown.kind.value, "track": track.id}
    entry |= {"from": str(track.km(slowdown.begin_m)), "to": str(track.km(slowdown.end_m)), "kmh": slowdown.kmh}
    if len(slowdown.headings) == 1:
        entry["direction"] = track.chainage.direction(slowdown.begin_m, slowdown.headings[0]).value
    if slowdown.head_only:
        entry["head_only"] = True
    if daily := slowdown.daily:
        entry["daily"] = {"from": format_minute(daily.from_minute), "to": format_minute(daily.to_minute)}
    if stop := slowdown.stop:
        where = {"at": "start"} if stop.position_m is None else {"km": str(track.km(stop.position_m))}
        entry["stop"] = where | {"piloted": stop.piloted}
    return entry
