"""The documents that the Agente dei Lavori signs and the Capo Reparto countersigns (05/2003 3.5.a).

The fourth of them is in `verification`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from textwrap import wrap

from operations.procedures.roles import Role
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from railway.km import Direction
from scmt.panel import Panel
from scmt.reports import wording
from scmt.reports.check_report import decode_balises
from scmt.reports.labels import shortened
from scmt.reports.names import TELEGRAM_GROUPS, field_text
from scmt.reports.slowdown_plan import GroundLayout, plan_strips
from scmt.reports.station_diagram import render_station_diagram
from scmt.staff.forms.field_items import ground_layout, items_by_track, track_heading
from scmt.staff.forms.item_table import ITEM_HEADERS, item_cells, item_shares
from scmt.staff.forms.sheet import GetLayout, Sheet
from scmt_messages.text import Text, joined, say
from sst import slowdown_pi
from sst.slowdown_pi import SlowdownPI

NOT_CERTIFIED = say(
    "scmt is not certified. Its telegram content and braking model stand in for RFI's, and many of its numbers are "
    "assumed."
)
_PLAN_WIDTH = 570.0  # of the drawing, which is then fitted to the page
_HEX_IN_A_LINE = 64
_STORED_WORDS: dict[str, dict[str, Text]] = {
    "role": {role: role.text for role in slowdown_pi.Role},
    "facing": {direction: direction.text for direction in Direction},
}


@contextmanager
def signed_document(sheet: Sheet, stored: StoredCase[SlowdownCase], title: Text) -> Iterator[None]:
    marks = stored.case.marks
    sheet.title_block(title)
    yield
    sheet.signatures((Role.AGENTE.post, marks.get("sign")), (Role.CRI.post, marks.get("countersign")))


def write_as_stored(sheet: Sheet, case: SlowdownCase, with_telegrams: bool = False) -> None:
    assert case.configuration is not None
    sheet.text(say("Its line or its PI table cannot be read, so this shows only the configuration as it is stored."))
    columns = ("pi", "role", "track", "km", "facing", "kmh", "distance_m", "length_m")
    cells = case.configuration.pis.cells()
    headers = ("PI", say("Role"), say("Track"), "km", say("Facing"), "km/h", say("Distance, m"), say("Length, m"))
    rows = ([_stored_cell(column, row.get(column, "")) for column in columns] for row in cells)
    sheet.table(headers, rows, [1] * len(columns))
    for name in (*case.configuration.keys, *case.configuration.at_stop):
        label = say("Keys to take out:") if name in case.configuration.keys else say("Signals or routes kept at stop")
        sheet.text(joined((label, name), " "))
    for row in cells if with_telegrams else ():
        sheet.text(f"PI {row.get('pi', '')}", "heading")
        for column in ("telegram_1", "telegram_2"):
            sheet.text("\n".join(wrap(row.get(column, ""), _HEX_IN_A_LINE)), "code")


def _stored_cell(column: str, cell: str) -> object:
    return _STORED_WORDS.get(column, {}).get(cell, cell)


def write_schematic(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    checked = get_layout()
    with signed_document(sheet, stored, say("Schematic plan")):
        if checked is None:
            write_as_stored(sheet, stored.case)
            return
        ground = ground_layout(stored.case, checked)
        write_plan_drawing(sheet, ground)
        for track, items in items_by_track(ground).items():
            sheet.text(track_heading(track), "heading")
            sheet.table(ITEM_HEADERS, map(item_cells, items), item_shares(items))


def write_plan_drawing(sheet: Sheet, ground: GroundLayout) -> None:
    for strip in plan_strips(ground, _PLAN_WIDTH, sheet.lang):
        sheet.drawing(strip)
    sheet.text(say("Not to scale. Signals, signs and plates are on the left of the trains that they are for."), "small")


def write_key_profile(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    checked = get_layout()
    with signed_document(sheet, stored, say("Key profile")):
        if checked is None:
            write_as_stored(sheet, stored.case)
            return
        ground = ground_layout(stored.case, checked)
        line, keys_out = ground.line, ground.keys_out
        for measure in ground.measures:
            sheet.text(wording.measure_text(measure, line))
        if not keys_out:
            sheet.text(say("No key is taken out for it."))
        diverging_routes = (assessed.requirement.diverging for assessed in checked.assessments)
        signals = {diverging.route.entry.id for diverging in diverging_routes if diverging}
        panel = Panel(replace(line, name=shortened(line.name)), checked.rules)  # the name is in the picture's title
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
    with signed_document(sheet, stored, say("Telegram of each balise")):
        sheet.text(NOT_CERTIFIED, "small")
        checked = get_layout()
        if checked is None:
            write_as_stored(sheet, stored.case, with_telegrams=True)
        for pi in checked.pis if checked else ():
            for number, balise in enumerate(decode_balises(pi), start=1):
                sheet.keep_section_together()  # the balise before; the last one stays with the signatures
                sheet.text(balise_name(pi, number), "heading")
                sheet.text("\n".join(wrap(balise.hex, _HEX_IN_A_LINE)), "code")
                groups = ((TELEGRAM_GROUPS[group[0].group], map(field_text, group)) for group in balise.groups)
                sheet.facts(*((name, joined(fields, " · ")) for name, fields in groups), is_dense=True)


def balise_name(pi: SlowdownPI, number: int) -> Text:
    return say(
        "PI {pi} {balise}/2, track {track}, km {km}, {direction}",
        pi=pi.name,
        balise=number,
        track=pi.track.id,
        km=pi.km,
        direction=pi.direction.text,
    )
