"""The RL/SCMT, whose words are those of 05/2003 annex 1; and the L65 and M50, in a layout of our own."""

from __future__ import annotations

from collections.abc import Callable

from operations.procedures.roles import Role as Post
from operations.procedures.slowdowns.dossier import Dossier
from operations.register.cases import Filed
from railway.clock import format_moment
from scmt.slowdowns.check import CheckResult
from scmt.staff.forms.dossier_wording import particulars
from scmt.staff.forms.sheet import Sheet
from scmt_messages.text import Text, say
from sst.slowdown_pi import Role

_KINDS = {
    Role.WARNING: "PI in asse al segnale di avviso",
    Role.ADVANCE: "PI anticipato del segnale di avviso",
    Role.ADDITIONAL: "PI aggiuntivo",
    Role.START: "PI di inizio",
    Role.INSIDE: "PI di inizio interno al rallentamento",
    Role.END: "PI di fine",
}
_FOOTNOTES = (
    "¹ Come si legge sulle targhette del PI, senza l'indicazione 1/2 o 2/2 della singola boa.",
    "² Funzione del PI: al segnale di avviso, in anticipo su di esso, aggiuntivo, e così via.",
    "³ Chiave R30 oppure R60.",
    "⁴ Sigla della chiave, da Ch1 a Chn.",
)
OWN_LAYOUT = Text(
    "This carries the form's data in a layout of scmt's own. It is not RFI's printed form.",
    "Riporta i dati del modulo in un'impaginazione propria di scmt. Non è lo stampato di RFI.",
)


def rl_scmt(sheet: Sheet, filed: Filed[Dossier], layout: Callable[[], CheckResult]) -> None:
    sheet.lang, case, checked = "it", filed.case, layout()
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
        *(entry["from"], entry["to"], case.line, headings["stretch"], entry["track"], hour, day),
        *(l65_sent.number, l65_sent.at_in_words.split()[0]),
    )
    sheet.text("A questo scopo saranno:")
    sheet.text("1. Posati i seguenti Punti Informativi SCMT.", "heading")
    sheet.filled("Linea {}", case.line)
    rows = [
        (pi.name, _KINDS[pi.role], f"{pi.km}, binario {pi.track.id}, senso {pi.direction.text.it}")
        for pi in checked.pis
    ]
    sheet.table(("Numero PI ¹", "Tipologia ²", "Progressiva"), rows or [("nessuno", "", "")], (2, 4.3, 4.7))
    sheet.text("2. Estratte le seguenti chiavi di riduzione di velocità", "heading")
    out = [checked.line.key(measure.name) for measure in checked.measures if measure.is_key]
    for post in dict.fromkeys(station.id for station, _ in out) or ["-"]:
        sheet.filled("Posto di servizio {}", post)
        keys = [(key.type, key.id) for station, key in out if station.id == post]
        sheet.table(("Tipologia ³", "Denominazione chiave ⁴"), keys or [("nessuna", "")], (1, 1))
    sheet.gap()
    sheet.filled("{} li {}", f"{confirmed.data['place']},", confirmed.at_in_words.split()[0])
    sheet.signatures(("L'Agente dei Lavori", confirmed), ("Il Capo Reparto Infrastrutture", case.marks.get("forward")))
    sheet.gap()
    for footnote in _FOOTNOTES:
        sheet.text(footnote, "small")


def l65(sheet: Sheet, filed: Filed[Dossier], _: object) -> None:
    _own_form(sheet, filed, "l65", Text("L65 no. {n}: a slowdown", "L65 n° {n}: istituzione di rallentamento"))
    sheet.signatures((Post.CRI.post, filed.case.marks["l65"]))


def m50(sheet: Sheet, filed: Filed[Dossier], _: object) -> None:
    marks = filed.case.marks
    _own_form(sheet, filed, "m50", Text("M50 no. {n}: notice of a slowdown", "M50 n° {n}: avviso di rallentamento"))
    sheet.facts(
        [
            (Text("Places to tell", "Località interessate"), marks["m50"].data["recipient"]),
            ("L65", f"n° {marks['l65'].number}"),
            ("SCMT", say("notified by RL/SCMT no. {n}", "notificato con RL/SCMT n° {n}", n=marks["confirm"].number)),
        ]
    )
    sheet.signatures((Post.CRTM.post, marks["m50"]))


def cessation(sheet: Sheet, filed: Filed[Dossier], _: object) -> None:
    marks = filed.case.marks
    _own_form(sheet, filed, "cease", Text("L65 no. {n}: cessation", "L65 n° {n}: cessazione"))
    sheet.text(Text("Its signs and PIs are to be removed together.", "Rimuovere insieme i segnali e i PI."))
    if "remove" in marks:
        sheet.text(say("Removal confirmed on {at}.", "Rimozione confermata il {at}.", at=marks["remove"].at_in_words))
    sheet.signatures((Post.CRI.post, marks["cease"]), (Post.AGENTE.post, marks.get("remove")))


def _own_form(sheet: Sheet, filed: Filed[Dossier], step: str, title: Text) -> None:
    sheet.text(say(*title, n=filed.case.marks[step].number), "title")
    sheet.text(OWN_LAYOUT, "small")
    sheet.gap()
    sheet.facts([(Text("Case", "Pratica"), filed.name), *particulars(filed)])
