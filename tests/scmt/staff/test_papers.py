"""What the register's papers say: their state, what was signed, and in which words."""

import io
import json
import re
from pathlib import Path

import pytest
import yaml
from pypdf import PdfReader

import scmt
from railway.rules import Rules
from scmt.reports.names import RULE_NAMES, TELEGRAM_FIELDS, TELEGRAM_GROUPS
from scmt.slowdowns.trains import DEFAULT_FLEET, train_name
from scmt.staff.service.documents import documents_of, render_document
from scmt.staff.service.register_service import RegisterService
from telegrams import layout
from tests.registers import STORED, write_released_register
from tests.staff import L65, PEOPLE, days

EXAMPLES = Path(scmt.__file__).parent / "examples"
STAMPS = "ANNULLATO|CESSATO|IN VIGORE|EMESSO|IN CORSO|NON FIRMATO|RESPINTO|NON PIÙ VALIDO|IN CESSAZIONE"
ENGLISH = re.compile(
    r"`|--[a-z]|\b[a-z]+_[a-z]+\b|Ahead|Header|\b(the|and|of|from|railcar|regional|freight|engine|speed|length|protection)\b"
)


def pages(service, name, paper, version=None, lang="it"):
    reader = PdfReader(io.BytesIO(render_document(service, name, paper, lang, version)))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def text(staff, paper, version=None, lang="it"):
    return " ".join(pages(staff.service, staff.name, paper, version, lang))


def stamps(staff, *papers, version=None):
    """The one stamp that each has, on all its pages."""
    return [" + ".join(sorted(set(re.findall(STAMPS, text(staff, paper, version))))) for paper in papers]


def version_of(staff):
    return staff.service.cases.get(staff.name).version


@pytest.mark.clause("05/2003 3.5.a")
@pytest.mark.slow
class TestStates:
    def test_an_m50_holds_through_an_amendment_until_the_next_and_that_until_the_removal(self, staff):
        chain = ("l65", "keys", "rl-scmt", "m50")
        first = version_of(staff.open().up_to("lay_pis"))
        assert stamps(staff, *chain) == ["IN VIGORE"] * 4
        assert "NON gestito" not in text(staff, "m50")

        staff.do("amend", "cri", **L65 | {"kmh": "10"})
        assert stamps(staff, *chain, version=first) == ["IN VIGORE"] * 4
        assert stamps(staff, "l65") == ["IN CORSO"]
        in_force = text(staff, "m50")
        assert "vale fino al nuovo M50" in in_force
        assert "Velocità, km/h 30" in in_force

        staff.up_to("m50")
        assert stamps(staff, *chain, version=first) == ["ANNULLATO"] * 4
        assert "Sostituito dal modulo M50 n° 2" in text(staff, "m50", first)
        assert "NON gestito da SCMT" in text(staff, "m50")  # the PIs on the ground are still those for 30 km/h

        staff.do("cease")
        assert stamps(staff, "m50", "cessation") == ["IN VIGORE", "IN CORSO"]
        assert "L65 n° 3 ne richiede la cessazione" in text(staff, "m50")
        staff.do("remove")
        assert stamps(staff, *chain, "cessation") == ["CESSATO"] * 5
        assert stamps(staff, "m50", version=first) == ["ANNULLATO"]

    def test_one_that_ceases_during_an_amendment(self, staff):
        notified = version_of(staff.open().up_to("m50"))
        staff.do("amend", "cri", **L65 | {"kmh": "10"}).do("cease")
        assert stamps(staff, "l65", "m50") == ["IN CESSAZIONE", "IN VIGORE"]
        assert "che cessa, è questo: 30 km/h" in text(staff, "cessation")
        assert stamps(staff.do("remove"), "m50", version=notified) == ["CESSATO"]

    def test_on_the_way_to_an_m50(self, staff):
        assert stamps(staff.open(starts=days(5)).do("configure"), "keys") == ["NON FIRMATO"]
        confirmed = version_of(staff.up_to("confirm", "sign"))
        assert "In attesa della firma del Capo Reparto" in text(staff, "rl-scmt")
        staff.do("reject", "cri", reason="Manca il nulla osta")
        assert stamps(staff, "keys") == ["RESPINTO"]
        assert stamps(staff, "keys", "rl-scmt", version=confirmed) == ["ANNULLATO"] * 2
        confirmed = version_of(staff.up_to("confirm", "sign"))
        staff.up_to("m50", "forward")
        assert stamps(staff, "m50") == ["EMESSO"]
        assert "Firmato in seguito da Prova cri" in text(staff, "rl-scmt", confirmed)

    def test_an_l65_still_says_where_a_moved_slowdown_was(self, staff):
        staff.open(movable_from="10+000", movable_to="10+600").up_to("m50").do("move", **{"from": "10+300"})
        printed = text(staff, "l65")
        assert "Dal km 10+000" in printed
        assert "spostato: 30 km/h, km 10+300 - 10+500" in printed


def test_the_form_of_a_withdrawn_case_is_void(staff):
    staff.open().do("withdraw", "cri", reason="Aperta per errore")
    assert "ANNULLATO La pratica è stata ritirata" in text(staff, "l65")


@pytest.mark.slow
def test_no_metres_to_spare_are_claimed_where_the_driver_alone_keeps_the_speed(staff):
    """The key R60 holds trains to 60 km/h and the margin of 5, in a slowdown to 30."""
    staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml")
    staff.open(line="An invented line through Borgo", track="III", **{"from": "5+900", "to": "6+100"}).do("configure")
    margins = re.search("Margins(.*?)Balises", text(staff, "verification", lang="en"))[1]
    assert "not from the slowdown's 30 km/h: a train can reach 65.0 km/h" in margins
    assert "before the start" not in margins


@pytest.mark.slow
def test_a_long_km_or_plate_is_not_broken_across_lines(staff):
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(first="0+000", last="900+000").line_file)
    staff.open(**{"from": "888+000", "to": "888+200"}).do("configure", first_pi="28-28-1000")
    for paper in ("field-sheet", "plan"):
        assert "886+800 PI anticipato crescente 28-28-1000" in text(staff, paper)


@pytest.mark.slow
def test_a_signed_paper_keeps_its_figures_and_says_when_it_no_longer_holds(staff):
    def signed_part():
        return re.search("Esito.*?Margini.*?prima dell'inizio", text(staff, "verification"))[0]

    staff.open().up_to("m50")
    signed = signed_part()
    assert "In nessun movimento consentito dalla linea" in signed
    assert "ogni treno ammesso" in signed
    assert re.search(r"1 lungo il binario unico crescente 3\d,\d 36,0 protetto", signed)  # 30 + 5 + 1 are allowed
    assert "coincidono con quelli sopra" in text(staff, "verification")

    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(kmh=160).line_file)
    staff.service = RegisterService(staff.db, Rules(warning_distance_m=1100, emergency_margin_kmh=8))
    staff.service.judge.catch_up()
    assert signed_part() == signed
    printed = text(staff, "verification")
    assert "Versione della linea 1" in printed
    assert "ora NON SUPERA la verifica" in printed
    assert "DIFFERISCONO" in printed
    assert "9+000 segnale di avviso" in text(staff, "plan")
    assert "I segnali non sono più quelli firmati" in text(staff, "plan")
    assert stamps(staff, "keys", "rl-scmt", "m50") == ["NON PIÙ VALIDO", "NON PIÙ VALIDO", "IN VIGORE"]
    assert "NON POSARE I PI" in text(staff, "field-sheet")


@pytest.mark.slow
def test_the_plan_draws_the_station_with_its_signals_points_and_keys(staff):
    line = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml").name
    staff.open(line=line, track="III", kmh="60", **{"from": "5+800", "to": "6+390"}).do("configure")
    drawing = text(staff, "plan").partition("Non in scala")[0].partition("firmato.")[2]
    names = {"Borgo", "dispari", "pari", "III", "PD", "PP", "1D", "2P", "3D", "3P", "01", "02", "03", "04", "05", "06"}
    names |= {str(name) for name in staff.case.configuration.pis.names}
    assert {name for name in names if name not in drawing} == set()
    assert "Ch1 R60 ESTRATTA" in drawing
    assert "Ch2 R30 inserita" in drawing
    assert "AD" not in drawing  # at km 3+800, it is 800 m short of the first sign


@pytest.mark.slow
def test_the_plan_draws_a_key_whose_zone_is_derived(staff, tmp_path):
    borgo = yaml.safe_load((EXAMPLES / "station.yaml").read_text())
    del borgo["stations"][0]["zones"]
    borgo["stations"][0] |= {"zone_rules": "24/2008", "limits": ["5+100", "6+900"]}
    borgo["stations"][0]["keys"] = [{"id": "Ch1", "type": "R60", "zone": "Borgo-III-1"}]
    (tmp_path / "derived.json").write_text(json.dumps(borgo))
    line = staff.service.lines.load(PEOPLE["cri"], tmp_path / "derived.json").name
    staff.open(line=line, track="III", kmh="60", **{"from": "5+800", "to": "6+390"}).do("configure")
    assert "Ch1 R60 ESTRATTA" in text(staff, "plan").partition("Non in scala")[0]


@pytest.mark.slow
def test_every_paper_counts_its_pages_and_has_no_english_and_no_command(staff):
    staff.service = RegisterService(staff.db, Rules(kv=0.85, pi_spacing_m=20), DEFAULT_FLEET[:])
    staff.open().up_to("cease")
    printed = {paper: pages(staff.service, "RL-1", paper) for paper in documents_of(staff.service.cases.get("RL-1"))}
    table = staff.case.configuration.pis.text.replace("RL-1", "RL-2").replace("1-1-", "1-2-")
    staff.open(kmh="10", **{"from": "9+700"}).do("configure", pis=table)
    printed["failing"] = pages(staff.service, "RL-2", "verification")
    assert "(protezione)" in " ".join(printed["failing"])
    assert "In nessun movimento" not in printed["failing"][0]
    for paper, texts in printed.items():
        assert ENGLISH.search(" ".join(texts)) is None, paper
        assert "Versione della linea 1 Stampato il" in texts[0]
        assert all(f"pagina {number} di {len(texts)}" in page for number, page in enumerate(texts, start=1))
    assert "Rallentamento distanza 1200 m · estesa 200 m · velocità 30 km/h" in printed["telegrams"][0]


@pytest.mark.slow
def test_a_pass_that_the_release_signed_is_not_given_a_promise_that_it_never_had(tmp_path):
    path = write_released_register(tmp_path / "register.db", STORED / "register-0c3e6f3-every-stage.sql")
    service = RegisterService(path)
    service.judge.judge_here(service.cases.open_questions(case="RL-16"))
    first, *others = pages(service, "RL-16", "verification")
    assert "NON PIÙ VALIDO" in first
    assert "Esito SUPERATA" in first
    assert "Solo questi: automotrice, regionale" in first
    assert "In nessun movimento" not in first
    assert ENGLISH.search(" ".join([first, *others])) is None


def test_every_rule_train_and_field_of_a_telegram_has_its_italian():
    sources = "".join(path.read_text() for path in (Path(scmt.__file__).parent / "slowdowns").rglob("*.py"))
    assert set(re.findall(r'rule="(\w+)"', sources)) <= RULE_NAMES.keys()
    groups = [layout.Header, layout.PacketFrame, layout.Application, layout.EndOfInformation, *layout.ITEMS.values()]
    assert {group.__name__ for group in groups} == TELEGRAM_GROUPS.keys()
    assert {name for group in groups for name in group._fields if name.islower()} == TELEGRAM_FIELDS.keys()
    assert all(train_name(train.name).it != train.name for train in DEFAULT_FLEET)
