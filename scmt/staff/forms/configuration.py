"""The four documents that the Agente dei Lavori signs and the Capo Reparto countersigns (05/2003 3.5.a)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from textwrap import wrap

from operations.procedures.roles import Role
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from railway.slowdown import Measure, Slowdown
from scmt.panel import Panel
from scmt.reports import movement_diagram, movement_list, wording
from scmt.reports.check_report import decode_balises
from scmt.reports.speed_picture import SpeedPicture
from scmt.reports.station_diagram import render_station_diagram
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movable import stays_in_place
from scmt.staff.forms.sheet import GetLayout, Sheet
from scmt_messages.text import Text, joined, say, say_in
from sst.slowdown_pi import SlowdownPI

_TELEGRAM_RULES = {"telegram", "balise_order"}
_NOT_CERTIFIED = say(
    "scmt is not certified. Its telegram content and braking model stand in for RFI's, and many of its numbers are "
    "assumed: `scmt rules` lists them."
)


@contextmanager
def _signed_document(sheet: Sheet, stored: StoredCase[SlowdownCase], title: Text) -> Iterator[None]:
    case = stored.case
    sheet.text(title, "title")
    sheet.text(joined((stored.name, stored.line_name, case.title), " · "))
    if case.verdict and case.verdict.errors:
        sheet.text(say("This configuration FAILS its check."), "alarm")
    yield
    sheet.signatures((Role.AGENTE.post, case.marks.get("sign")), (Role.CRI.post, case.marks.get("countersign")))


def own_measures(checked: CheckResult) -> list[Measure]:
    """Without those of its neighbours."""
    return [measure for measure in checked.measures if measure.slowdown == checked.slowdowns[0].id]


def _write_as_stored(sheet: Sheet, case: SlowdownCase, with_telegrams: bool = False) -> None:
    assert case.configuration is not None
    sheet.text(say("Its line or its PI table cannot be read, so this shows only the configuration as it is stored."))
    columns = ("pi", "role", "track", "km", "facing", "kmh", "distance_m", "length_m")
    cells = case.configuration.pis.cells()
    sheet.table(columns, ([row.get(column, "") for column in columns] for row in cells), [1] * len(columns))
    for name in (*case.configuration.keys, *case.configuration.at_stop):
        label = say("Keys to take out:") if name in case.configuration.keys else say("Signals or routes kept at stop")
        sheet.text(joined((label, name), " "))
    for row in cells if with_telegrams else ():
        sheet.text(f"PI {row.get('pi', '')}", "heading")
        for column in ("telegram_1", "telegram_2"):
            sheet.text("\n".join(wrap(row.get(column, ""), 64)), "code")


def write_schematic(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    checked = get_layout()
    with _signed_document(sheet, stored, say("Schematic plan")):
        if checked is None:
            _write_as_stored(sheet, stored.case)
            return
        place_header = ("PI", say("Role"), say("Track"), "km", say("Facing"))
        values_header = ("km/h", say("Distance, m"), say_in("on forms", "Length, m"))
        rows = (
            (pi.name, pi.role.text, pi.track.id, pi.km, pi.direction.text, pi.kmh, pi.distance_m, pi.length_m)
            for pi in checked.pis
        )
        sheet.table((*place_header, *values_header), rows, (3, 3, 2.6, 2.6, 3.3, 1.9, 2.9, 2.4))
        for measure in own_measures(checked):
            sheet.text(wording.measure_text(measure, checked.line))
        for slowdown in checked.slowdowns:
            _write_movements(sheet, checked, slowdown)


def _write_movements(sheet: Sheet, checked: CheckResult, slowdown: Slowdown) -> None:
    if staying := [pi.name for pi in checked.pis if pi.slowdown == slowdown.id and stays_in_place(pi, slowdown)]:
        sheet.text(say("These PIs stay in place when the slowdown is moved: {pis}.", pis=joined(staying)))
    for panel in movement_diagram.movement_panels(checked, slowdown):
        sheet.text(panel.title, "heading")
        sheet.picture(panel.render(sheet.lang, "png"))
        sheet.table(wording.MOVEMENT_HEADERS, map(wording.movement_row, panel.movements), (1.2, 7, 2.8, 1.8, 2.4, 2.8))
        if footnote := wording.footnote(panel.movements):
            sheet.text(footnote, "small")
    drawn = movement_list.movements_to_draw(checked, slowdown)
    for listed in drawn:
        sheet.text(wording.movement_heading(listed), "heading")
        sheet.picture(SpeedPicture(checked, listed.assessed).render(sheet.lang, "png"))
    if left_out := wording.not_drawn(movement_list.number_movements(checked, slowdown), drawn):
        sheet.text(left_out, "small")


def write_key_profile(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    checked = get_layout()
    with _signed_document(sheet, stored, say("Key profile")):
        if checked is None:
            _write_as_stored(sheet, stored.case)
            return
        line = checked.line
        keys_out = [measure.name for measure in own_measures(checked) if measure.is_key]
        for measure in own_measures(checked):
            sheet.text(wording.measure_text(measure, line))
        if not keys_out:
            sheet.text(say("No key is taken out for it."))
        diverging_routes = (assessed.requirement.diverging for assessed in checked.assessments)
        signals = {diverging.route.entry.id for diverging in diverging_routes if diverging}
        panel = Panel(line, checked.rules)
        for key in keys_out:
            panel.command(f"take {key}")
        concerned = {panel.plant.station_of_signal.get(signal) for signal in signals}
        concerned |= {line.key(key)[0] for key in keys_out}
        for station in line.stations:
            if station not in concerned:
                continue
            sheet.text(station.id, "heading")
            rows = (
                (key.id, key.type, joined(key.zones), say("OUT") if key.id in keys_out else say("in"))
                for key in station.keys
            )
            sheet.table((say("Key"), say("Type"), say("Zones"), say("State")), rows, (1, 1, 2, 1))
            sheet.picture(render_station_diagram(panel, [station], sheet.lang, "png"))


def write_telegrams(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    with _signed_document(sheet, stored, say("Telegram of each balise")):
        sheet.text(_NOT_CERTIFIED, "small")
        checked = get_layout()
        if checked is None:
            _write_as_stored(sheet, stored.case, with_telegrams=True)
        for pi in checked.pis if checked else ():
            for number, balise in enumerate(decode_balises(pi), start=1):
                sheet.text(_balise_name(pi, number), "heading")
                sheet.text("\n".join(balise.hex[at : at + 64] for at in range(0, len(balise.hex), 64)), "code")
                for group in balise.groups:
                    fields = joined((joined((field.name, field.value), "\xa0") for field in group), " · ")
                    sheet.filled("{} " + fields.to(sheet.lang), group[0].group, style="small")


def write_verification(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    verdict = stored.case.verdict
    checked = get_layout()
    assert verdict is not None
    with _signed_document(sheet, stored, say("Verification of each balise")):
        sheet.facts(
            (say("Verdict"), say("FAIL") if verdict.errors else say("PASS")),
            (say("Emulated runs"), verdict.runs),
            (say("Trains"), verdict.covers or _only_these(verdict.fleet)),
            (say("Numbers set by the user"), "\n".join(verdict.own_rules)),
        )
        right, wrong = say("right"), say("WRONG")
        rows = []
        for pi in checked.pis if checked else ():
            broken_rules = {error.rule for error in verdict.errors if error.pi == str(pi.name)}
            telegrams = wrong if broken_rules & _TELEGRAM_RULES else right
            place_and_values = wrong if broken_rules - _TELEGRAM_RULES else right
            rows += [(_balise_name(pi, number), telegrams, place_and_values) for number in (1, 2)]
        if checked:
            sheet.table((say("Balise"), say("The PI's telegrams"), say("Place and values")), rows, (5, 1.6, 1.6))
        else:
            _write_as_stored(sheet, stored.case)
        for finding in verdict.remarks:
            sheet.text(finding.heading, "heading")
            style = "alarm" if finding.rule == "driver_only" else "body"
            sheet.text(joined((finding.problem, finding.remedy), " "), style)
            sheet.text(finding.source, "small")
        sheet.text(_NOT_CERTIFIED, "small")


def _only_these(fleet: Sequence[str]) -> Text | None:
    """A stored verdict that does not say what it covers was reached with its named trains alone."""
    return say("Only these: {names}", names=joined(fleet)) if fleet else None


def _balise_name(pi: SlowdownPI, number: int) -> Text:
    return say(
        "PI {pi} {balise}/2, track {track}, km {km}, {direction}",
        pi=pi.name,
        balise=number,
        track=pi.track.id,
        km=pi.km,
        direction=pi.direction.text,
    )
