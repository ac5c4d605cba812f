"""A railML file as a line file."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from railway.rules import Rules
from scmt.files.disk import Upload
from scmt.files.importers.draft import Answers, Entry, Imported
from scmt.files.importers.railml.chains import Chain, chains_of, unique_name
from scmt.files.importers.railml.elements import Element, read_xml
from scmt.files.importers.railml.points import Switch, crossovers_of, stations_of, switches_of
from scmt.files.importers.railml.profiles import gradients_of, speeds_of
from scmt.files.line_file import line_of
from scmt.files.line_pi_entries import MOST_SET_BACK_M
from scmt.files.parsing.document import Document
from scmt.files.problems import MissingAnswerError, Problem, Refused
from scmt_messages.text import Text, say

_READ = (
    "trackBegin",
    "trackEnd",
    "mileageChange",
    "speedChange",
    "gradientChange",
    "signal",
    "switch",
    "balise",
    "crossSection",
)
_KINDS = {"main": "main", "combined": "main", "distant": "distant"}
_MOST_TRACKS, _MOST_TRIES = 500, 5


def import_railml(file: Upload, answers: Answers, rules: Rules) -> Imported:
    root = read_xml(file)
    tracks = [track for group in root.all("tracks") for track in group.children if track.tag == "track"]
    if root.tag.lower() not in ("railml", "infrastructure") or root.get("version").startswith("3") or not tracks:
        en, it = (
            "this is not railML 2 with tracks; railML 3 is not read",
            "non è railML 2 con binari; railML 3 non si legge",
        )
        raise root.refusal(Text(en, it))
    imported = Imported(f"railML {root.get('version')[:10] or 2}")
    chains = list(chains_of(tracks, imported))
    if len(chains) > _MOST_TRACKS:
        raise root.refusal(say("a line has at most {n} tracks", "una linea ha al più {n} binari", n=_MOST_TRACKS))
    switches = list(switches_of(chains, imported, rules))
    crossovers = crossovers_of(switches)
    reader = _TrackReader(root, switches, answers, rules)
    titled = (each.get("name") for each in (*root.all("line"), root, *root.all("infrastructure")))
    imported.data |= {
        "line": next((each for each in titled if each and each.isprintable()), PurePath(file.name).stem),
        "tracks": [reader.track(chain) for chain in chains if chain not in crossovers],
    }
    if switches:
        imported.data["stations"] = stations_of(switches, crossovers, imported)
    # They are put back last, since the trial readings of the line are about its points alone.
    marked = imported.data.pop("left_out", [])
    if switches:
        _drop_what_does_not_fit(imported)
    for entry in marked:
        imported.mark_left_out(**entry)
    _mark_crossings_and_loose_ends([chain for chain in chains if chain not in crossovers], switches, imported)
    unread = Counter(each.tag for track in tracks for each in track.all() if each.get("pos") and each.tag not in _READ)
    unread.update(each.tag for each in root.children if each.tag in ("timetable", "rollingstock", "interlocking"))
    for tag, count in unread.items():
        imported.leave_out("{n} × {a}", "{n} × {a}", n=count, a=tag)
    imported.assume(
        "each track is run both ways, and has no block system",
        "ogni binario è percorso nei due sensi, senza sistema di blocco",
    )
    return imported


class _TrackReader:
    def __init__(self, root: Element, switches: Sequence[Switch], answers: Answers, rules: Rules) -> None:
        self._file, self._answers, self._rules, self._signal_names = root.file, answers, rules, set[str]()
        self._categories = {each.get("id"): each for each in root.all("infraAttributes") if each.get("id")}
        self._places = {each.get("id"): each.get("name") or each.get("id") for each in root.all("ocp")}
        self._branch_kmh = {each.branch: each.kmh for each in sorted(switches, key=lambda each: -each.kmh)}

    def track(self, chain: Chain) -> Entry:
        speeds = speeds_of(chain, self._categories, self._answers.kmh) or speeds_of(
            chain, {}, self._branch_kmh.get(chain)
        )
        if not speeds:
            en, it = (
                "track {t} has no speed; give one with --kmh",
                "il binario {t} non ha velocità; indicarla con --kmh",
            )
            raise MissingAnswerError([Problem(say(en, it, t=chain.id), self._file)], "kmh")
        named = (
            (at_m, self._places.get(each.get("ocpRef")) or each.get("name"))
            for at_m, each, _ in chain.found("crossSection")
        )
        track = {
            "id": chain.id,
            "km": chain.km_entries(),
            "speeds": speeds,
            "gradients": gradients_of(chain),
            "places": [{"km": chain.km(at_m), "name": name} for at_m, name in named if name],
            "signals": list(self._signals(chain)),
            "pis": list(self._balise_groups(chain)),
            "buffer_stops": [end for end, element in chain.ends.items() if _is_buffer_stop(element)],
        }
        return {key: value for key, value in track.items() if value}

    def _signals(self, chain: Chain) -> Iterator[Entry]:
        for found in chain.found("signal"):
            at_m, element, _ = found
            kind, name = _KINDS.get(element.get("type")), unique_name(element, self._signal_names)
            if kind is None or len(found.headings) > 1:
                en, it = (
                    "signal {a}, which is not a main or a distant one with a direction",
                    "il segnale {a}, che non è di 1ª categoria o di avviso con un senso",
                )
                chain.imported.leave_out(en, it, a=name)
                continue
            kind = "block" if kind == "main" and element.get("function") == "blocking" else kind
            yield {"id": name, "km": chain.km(at_m), "facing": chain.direction(at_m, found.headings[0]), "kind": kind}

    def _balise_groups(self, chain: Chain) -> Iterator[Entry]:
        """Their telegrams are unknown. As PIs that only recalibrate, they keep a slowdown's PIs off their place."""
        spacing_m, last_m = self._rules.pi_spacing_m, -math.inf
        taken_m = [each.at_m for each in chain.found("signal", "switch")]
        for found in chain.found("balise"):
            index = bisect_left(taken_m, found.at_m - MOST_SET_BACK_M)
            if taken_m[index : index + 1] and taken_m[index] <= found.at_m + MOST_SET_BACK_M:
                en, it = (
                    "balises within {m} m of a signal or points, where SCMT's own PIs lie",
                    "le boe entro {m} m da un segnale o un deviatoio, dove stanno i PI SCMT",
                )
                chain.imported.leave_out(en, it, m=MOST_SET_BACK_M)
            elif found.at_m - last_m >= 2 * spacing_m:
                last_m = found.at_m
                yield {"type": "R", "km": chain.km(last_m), "facing": chain.direction(last_m, found.headings[0])}
                en = "each group of balises is a recalibration PI; SCMT's others are derived"
                chain.imported.assume(
                    en, "ogni gruppo di boe è un PI di ricalibrazione; gli altri PI SCMT sono derivati"
                )


def _is_buffer_stop(end: Element) -> bool:
    """An end that also has a connection is left open, which is the safe side."""
    return any(end.all("bufferStop")) and not any(end.all("connection"))


def _mark_crossings_and_loose_ends(chains: Sequence[Chain], switches: Sequence[Switch], imported: Imported) -> None:
    """Trains may come over a crossing's slips, and over a connection that has been joined to nothing."""
    joined = {(switch.branch, switch.end) for switch in switches}
    for chain in chains:
        for at_m, element, _ in chain.found("crossing"):
            imported.mark_left_out(chain.id, chain.km(at_m), f"crossing {unique_name(element, set())}")
        for end, element in chain.ends.items():
            link = next(element.all("connection"), None)
            if link and (chain, end) not in joined:
                km = chain.km(chain.length_m if end == "to" else 0.0)
                imported.mark_left_out(chain.id, km, f"connection {unique_name(link, set())}")


def _mark_dropped(entry: Entry, imported: Imported) -> None:
    """On every track that these points, or this crossover, touched."""
    if "branch" not in entry:
        for end in (entry["from"], entry["to"]):
            imported.mark_left_out(end["track"], end["km"], f"crossover {entry['from']['id']}/{entry['to']['id']}")
        return
    imported.mark_left_out(entry["track"], entry["km"], f"points {entry['id']}")
    for track in imported.data["tracks"]:
        if track["id"] == entry["branch"]:
            stretches = track["km"]
            number = 1 if entry["end"] == "from" else len(stretches)
            km = stretches[number - 1][entry["end"]] + (f"@{number}" if len(stretches) > 1 else "")
            imported.mark_left_out(track["id"], km, f"points {entry['id']}")


def _drop_what_does_not_fit(imported: Imported) -> None:
    """The line file has rules of its own for points, such as the room around them."""
    for _ in range(_MOST_TRIES):
        entries = [
            (("stations", at, key, index), station[key], entry)
            for at, station in enumerate(imported.data["stations"])
            for key in ("points", "crossovers")
            for index, entry in enumerate(station.get(key, ()))
        ]
        try:
            line_of(Document("", imported.data, {entry[0]: number for number, entry in enumerate(entries, start=1)}))
        except Refused as refusal:
            unfit = {each.line: replace(each, line=None) for each in refusal.problems if each.line}
        else:
            return
        for number, problem in unfit.items():
            _, listed, entry = entries[number - 1]
            listed.remove(entry)
            _mark_dropped(entry, imported)
            en, it = "{why}. No train comes that way in a check", "{why}. In una verifica nessun treno ne proviene"
            imported.leave_out(en, it, why=problem.text)
