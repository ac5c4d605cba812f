"""A check's report: one HTML file, holding both languages and all its pictures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from importlib.metadata import version
from itertools import groupby
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railway.clock import ROME
from railway.rules import Entry, Origin
from railway.text import Language, Text, show
from scmt.formats.files import FilePath, write_file
from scmt.reports import wording
from scmt.reports.drawing import drawing
from scmt.slowdowns.assessment import Assessed
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.margins import PLAUSIBLE, Margin
from scmt.slowdowns.margins import margins as work_out_margins
from scmt.slowdowns.trains import covered
from sst.planner import usual_places
from sst.slowdown_pi import SlowdownPI
from telegrams import eurobalise
from telegrams.eurobalise.formats import TelegramError, to_hex
from telegrams.payload import FieldDump, PayloadError, decode

_BORDER_M = 150


class Balise(NamedTuple):
    hex: str
    groups: list[list[FieldDump]]


def write_report(
    result: CheckResult, path: FilePath, lang: Language = "en", margins: Sequence[Margin] | None = None
) -> None:
    """`lang` is the language that it opens and prints in; a switch on the page shows the other.

    The margins are worked out unless they are given.
    """
    pages = Environment(loader=PackageLoader("scmt.reports"), autoescape=True, undefined=StrictUndefined)
    html = pages.get_template("report.html").render(
        result=result,
        first=lang,
        margins=margins or work_out_margins(result),
        show=show,
        wording=wording,
        picture=lambda outcome, lang: _picture(result, outcome, lang),
        covered=covered(result.fleet, result.rules),
        balises=balises_of,
        assumptions=list(_assumptions(result)),
        made=datetime.now(ROME).strftime("%Y-%m-%d %H:%M"),
        version=version("scmt"),
    )
    write_file(path, html)


def _picture(result: CheckResult, outcome: Assessed, lang: Language) -> Markup:
    svg = outcome_picture(result, outcome, lang, "svg").decode()
    return Markup(svg[svg.index("<svg") :])  # matplotlib has escaped the text in it


def outcome_picture(result: CheckResult, outcome: Assessed, lang: Language, kind: str) -> bytes:
    approach, worst = outcome.approach, outcome.worst
    pis = wording.pis_of(approach, outcome.laid.pis, result.longest_m)
    length_m = worst.train.length_m if worst else 0.0
    places_m = [*(run_m for run_m, _ in pis), approach.start_m]
    places_m += usual_places(approach, result.rules).values() if approach.origin_m is None else [approach.origin_m]
    begin_m, end_m = min(places_m) - _BORDER_M, max(*places_m, approach.cleared_m(length_m)) + 2 * _BORDER_M
    at_fault = {finding.pi for finding in result.findings if finding.severity == "error" and finding.by == "rule"}
    with drawing(approach.path, begin_m, end_m, lang) as picture:
        picture.slowdown(approach, length_m, result.rules)
        picture.pis(pis, [pi.name for _, pi in pis if str(pi.name) in at_fault])
        if witness := result.witness(outcome):
            judgement = witness.judgement
            picture.run(witness.trace, Text("the worst run", "la corsa peggiore"))
            held_m = approach.start_m, approach.cleared_m(length_m)
            picture.peak(*held_m, judgement.allowed_kmh, judgement.peak_m, judgement.peak_kmh)
        return picture.render(kind)


def balises_of(pi: SlowdownPI) -> Iterator[Balise]:
    for bits in pi.telegrams:
        fields: list[FieldDump] = []
        with suppress(TelegramError, PayloadError):  # a finding has said so; show as much as can be read
            decode(eurobalise.unshape(bits).user, fields)
        groups = [list(group) for name, group in groupby(fields, lambda field: field.group) if name != "ItemCode"]
        yield Balise(to_hex(bits), groups)


def _assumptions(result: CheckResult) -> Iterator[tuple[Entry, tuple[float, float] | None]]:
    """Each with its plausible range, if it has one."""
    for entry in result.rules.entries():
        if entry.origin is Origin.USER or entry.name in PLAUSIBLE:
            yield entry, PLAUSIBLE.get(entry.name)
