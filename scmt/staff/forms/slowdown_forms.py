"""The RL/SCMT, whose words are those of 05/2003 annex 1; and the L65 and M50, in a layout of our own."""

from collections.abc import Mapping, Sequence

from operations.procedures.roles import Role
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from railway.clock import format_moment
from railway.km import Direction
from scmt.staff.forms.particulars import particulars
from scmt.staff.forms.sheet import GetLayout, Sheet
from scmt_messages.text import Sentence, say
from sst import slowdown_pi

# The RL/SCMT exists only in Italian.
_FACINGS = {direction.value: direction.text.to("it") for direction in Direction}
_PI_TYPES: dict[str, str] = {
    slowdown_pi.Role.WARNING: "PI in asse al segnale di avviso",
    slowdown_pi.Role.ADVANCE: "PI anticipato del segnale di avviso",
    slowdown_pi.Role.ADDITIONAL: "PI aggiuntivo",
    slowdown_pi.Role.START: "PI di inizio",
    slowdown_pi.Role.INSIDE: "PI di inizio interno al rallentamento",
    slowdown_pi.Role.END: "PI di fine",
}
_FOOTNOTES = (
    "¹ Come si legge sulle targhette del PI, senza l'indicazione 1/2 o 2/2 della singola boa.",
    "² Funzione del PI: al segnale di avviso, in anticipo su di esso, aggiuntivo, e così via.",
    "³ Chiave R30 oppure R60.",
    "⁴ Sigla della chiave, da Ch1 a Chn.",
)
OWN_LAYOUT = say("This carries the form's data in a layout of scmt's own. It is not RFI's printed form.")


def write_rl_scmt(sheet: Sheet, stored: StoredCase[SlowdownCase], get_layout: GetLayout) -> None:
    sheet.lang = "it"
    case = stored.case
    assert case.configuration is not None
    entry, headings = case.restriction.entry, case.restriction.particulars
    confirmed, l65_sent = case.marks["confirm"], case.marks["l65"]
    sheet.text("Rete Ferroviaria Italiana", "heading")
    sheet.filled("Direzione Compartimentale Infrastruttura di {}", headings["compartment"], style="cell")
    sheet.filled("Unità Territoriale di {}", headings["unit"], style="cell")
    sheet.filled("Tronco Lavori {}", headings["section"], style="cell")
    sheet.gap()
    sheet.filled("MOD. RL/SCMT n° {}", confirmed.number, style="title")
    day, hour = format_moment(case.restriction.starts).split()
    sheet.filled(
        "Si conferma che il rallentamento tra il km {} e il km {} della linea {} tratta/stazione {} interessante il "
        "binario {} con inizio alle ore {} del giorno {} di cui all'allegato Mod. L65 n° {} del {} è da considerarsi "
        "notificato al SCMT.",
        entry.from_km,
        entry.to_km,
        stored.line_name,
        headings["stretch"],
        entry.track,
        hour,
        day,
        l65_sent.number,
        l65_sent.formatted_time.split()[0],
    )
    sheet.text("A questo scopo saranno:")
    sheet.text("1. Posati i seguenti Punti Informativi SCMT.", "heading")
    sheet.filled("Linea {}", stored.line_name)
    rows = [_pi_row(cells) for cells in case.configuration.pis.cells()]
    sheet.table(("Numero PI ¹", "Tipologia ²", "Progressiva"), rows or [("nessuno", "", "")], (2, 4.3, 4.7))
    sheet.text("2. Estratte le seguenti chiavi di riduzione di velocità", "heading")
    keys_out = _keys_out(case.configuration.keys, get_layout)
    for post in dict.fromkeys(station for station, _, _ in keys_out) or ["-"]:
        sheet.filled("Posto di servizio {}", post)
        keys = [(kind, key) for station, kind, key in keys_out if station == post]
        sheet.table(("Tipologia ³", "Denominazione chiave ⁴"), keys or [("nessuna", "")], (1, 1))
    sheet.gap()
    sheet.filled("{} li {}", f"{confirmed.data['place']},", confirmed.formatted_time.split()[0])
    sheet.signatures(("L'Agente dei Lavori", confirmed), ("Il Capo Reparto Infrastrutture", case.marks.get("forward")))
    sheet.gap()
    for footnote in _FOOTNOTES:
        sheet.text(footnote, "small")


def _pi_row(cells: Mapping[str, str]) -> tuple[str, str, str]:
    """From the stored text, so that the form prints whatever has become of the line."""
    number, role, km, track, facing = (cells.get(column, "") for column in ("pi", "role", "km", "track", "facing"))
    return number, _PI_TYPES.get(role, role), f"{km}, binario {track}, senso {_FACINGS.get(facing, facing)}"


def _keys_out(names: Sequence[str], get_layout: GetLayout) -> list[tuple[str, str, str]]:
    """Each with its station and its type, which only the line knows."""
    checked = get_layout() if names else None
    if checked is None:
        return [("-", "-", name) for name in names]
    return [(station.id, key.type, key.id) for station, key in map(checked.line.key, names)]


def write_l65(sheet: Sheet, stored: StoredCase[SlowdownCase], _: object) -> None:
    _write_own_form(sheet, stored, "l65", Sentence("L65 no. {number}: a slowdown"))
    sheet.signatures((Role.CRI.post, stored.case.marks["l65"]))


def write_m50(sheet: Sheet, stored: StoredCase[SlowdownCase], _: object) -> None:
    marks = stored.case.marks
    _write_own_form(sheet, stored, "m50", Sentence("M50 no. {number}: notice of a slowdown"))
    sheet.facts(
        (say("Places to tell"), marks["m50"].data["recipient"]),
        ("L65", f"n° {marks['l65'].number}"),
        ("SCMT", say("notified by RL/SCMT no. {number}", number=marks["confirm"].number)),
    )
    sheet.signatures((Role.CRTM.post, marks["m50"]))


def write_cessation(sheet: Sheet, stored: StoredCase[SlowdownCase], _: object) -> None:
    marks = stored.case.marks
    _write_own_form(sheet, stored, "cease", Sentence("L65 no. {number}: cessation"))
    sheet.text(say("Its signs and PIs are to be removed together."))
    if "remove" in marks:
        sheet.text(say("Removal confirmed on {time}.", time=marks["remove"].formatted_time))
    sheet.signatures((Role.CRI.post, marks["cease"]), (Role.AGENTE.post, marks.get("remove")))


def _write_own_form(sheet: Sheet, stored: StoredCase[SlowdownCase], step: str, title: Sentence) -> None:
    sheet.text(title.fill(number=stored.case.marks[step].number), "title")
    sheet.text(OWN_LAYOUT, "small")
    sheet.gap()
    sheet.facts((say("Case"), stored.name), *particulars(stored))
