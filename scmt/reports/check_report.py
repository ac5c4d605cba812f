"""A check's report: one HTML file, holding both languages and all its pictures."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railway.clock import ROME
from railway.rules import RuleOrigin
from scmt.files.disk import FilePath, write_file
from scmt.reports import names, wording
from scmt.reports.movement_diagram import movement_panels
from scmt.reports.movement_list import MovementVerdict, movements_to_draw, number_movements
from scmt.reports.speed_picture import SpeedPicture
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.margins import Margin
from scmt.slowdowns.margins import margins as work_out_margins
from scmt.slowdowns.sensitivity import PLAUSIBLE_RANGES
from scmt.slowdowns.trains import EveryTrain, describe_fleet, train_name
from scmt.version import __version__
from scmt_messages.text import Language, Text, show, template_translators
from sst.slowdown_pi import SlowdownPI
from telegrams import eurobalise
from telegrams.eurobalise.formats import TelegramError, to_hex
from telegrams.payload import FieldDump, PayloadError, decode


class Balise(NamedTuple):
    hex: str
    groups: list[list[FieldDump]]


def write_report(
    result: CheckResult,
    path: FilePath,
    lang: Language = "en",
    margins: Sequence[Margin] | None = None,
    input_notes: Iterable[Warning | Text | str] = (),
) -> None:
    """Write the report of a check, as one HTML file.

    Args:
        result: What `check_pis` returns.
        path: The file to write.
        lang: The language that it opens and prints in, "en" or "it". A switch on the page shows the other.
        margins: What `margins` returns for this result. If None, they are worked out.
        input_notes: The warnings that loading the files gave, or any text. They are shown under the verdict.

    Raises:
        Refused: The file cannot be written.
    """
    pages = Environment(loader=PackageLoader("scmt.reports"), autoescape=True, undefined=StrictUndefined)
    drawn = {slowdown.id: movements_to_draw(result, slowdown) for slowdown in result.slowdowns}
    speeds = {name: [SpeedPicture(result, listed.assessed) for listed in own] for name, own in drawn.items()}
    entries = [entry for entry in result.rules.entries() if entry.name != "table_b"]  # which has its own section
    assumptions = [entry for entry in entries if entry.origin is RuleOrigin.USER or entry.name in PLAUSIBLE_RANGES]
    notes = [note.args[0] if isinstance(note, Warning) and note.args else note for note in input_notes]
    html = pages.get_template("report.html").render(
        result=result,
        first=lang,
        input_notes=list(dict.fromkeys(notes)),
        margins=work_out_margins(result) if margins is None else margins,
        show=show,
        partial=partial,
        translators=template_translators,
        wording=wording,
        names=names,
        train_name=train_name,
        movements={slowdown.id: number_movements(result, slowdown) for slowdown in result.slowdowns},
        panels={slowdown.id: movement_panels(result, slowdown) for slowdown in result.slowdowns},
        pictured=drawn,
        inline=_inline_svg,
        speeds=speeds,
        trial_verdict=_trial_verdict,
        is_every_train=isinstance(result.fleet, EveryTrain),
        covered=describe_fleet(result.fleet, result.rules),
        telegrams=[(pi, list(decode_balises(pi))) for pi in result.pis],
        assumptions=[(entry, PLAUSIBLE_RANGES.get(entry.name)) for entry in assumptions],
        made=datetime.now(ROME).strftime("%Y-%m-%d %H:%M"),
        version=__version__,
    )
    write_file(path, html)


def _inline_svg(svg: bytes) -> Markup:
    return Markup(svg.decode())  # the text in it is escaped already


def _trial_verdict(trial: Trial) -> MovementVerdict:
    if not trial.judgement.is_protected:
        return MovementVerdict.TOO_FAST
    is_exposed = trial.allowed is not None and (trial.allowed.exposed_kmh > trial.allowed.kmh).any()
    return MovementVerdict.DRIVER_ONLY if is_exposed else MovementVerdict.PROTECTED


def decode_balises(pi: SlowdownPI) -> Iterator[Balise]:
    for bits in pi.telegrams:
        fields: list[FieldDump] = []
        with suppress(TelegramError, PayloadError):  # a finding has said so; show as much as can be read
            decode(eurobalise.unshape(bits).user, fields)
        groups = [list(group) for name, group in groupby(fields, lambda field: field.group) if name != "ItemCode"]
        yield Balise(to_hex(bits), groups)
