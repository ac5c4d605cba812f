"""Buffer stops, places, what an import left out, slowdowns on crossovers, and routes held at stop, in files."""

import pytest

import scmt
from operations.procedures.slowdowns.slowdown_case import Configuration
from railway.km import Heading
from railway.slowdown import Measure, MeasureKind
from scmt.api.register import resolve_measures, resolve_slowdown
from scmt.files.measures_file import load_measures, measures_text
from scmt.staff.service.restrictions import parse_restriction
from tests import layouts
from tests.workshop import cli


def load(shop, data):
    return scmt.load_line(shop.write("line.json", data))


def refusal(shop, data):
    done = cli("pis", shop.write("line.json", data))
    assert done.exit_code == 2
    return " ".join(done.stderr.split())


def changed(data, index, **keys):
    data["tracks"][index] |= keys
    return data


@pytest.mark.parametrize(
    ("ends", "headings"),
    [
        (["from"], (Heading.BACKWARD,)),
        ("to", (Heading.FORWARD,)),
        (["to", "from"], (Heading.BACKWARD, Heading.FORWARD)),
    ],
)
def test_buffer_stops(shop, ends, headings):
    assert load(shop, changed(layouts.terminus(), 0, buffer_stops=ends)).tracks[0].buffer_stops == headings


def test_no_buffer_stop_at_points(shop):
    assert "lies at points 01" in refusal(shop, changed(layouts.terminus(), 1, buffer_stops=["from"]))


@pytest.mark.parametrize(
    ("extent", "words"),
    [({"from": "4+000"}, "both from and to"), ({"from": "4+000", "to": "4+900"}, "must lie between them")],
)
def test_a_places_extent_holds_its_km(shop, extent, words):
    assert words in refusal(shop, changed(layouts.terminus(), 0, places=[{"km": "5+000", "name": "A"} | extent]))


def test_what_was_left_out_is_placed_on_its_track(shop):
    entry = {"track": "II", "km": "15+900", "what": "points 7"}
    line = load(shop, layouts.terminus() | {"left_out": [entry]})
    assert line.left_out == (("points 7", line.track("II"), 400, 400, None),)
    assert "left_out: km 3+000 is not on this track" in refusal(
        shop, layouts.terminus() | {"left_out": [entry | {"km": "3+000"}]}
    )


RAILML = """<railml version="2.2"><infrastructure><tracks>
<track id="main"><trackTopology>
  <trackBegin pos="0" absPos="0"><bufferStop id="b1"/></trackBegin><trackEnd pos="9000"><openEnd id="o"/></trackEnd>
  <connections>
    <switch id="W1" pos="2000"><connection id="w1" ref="s1" orientation="outgoing"/></switch>
    <switch id="W2" pos="4000"><connection id="w2" ref="nowhere" orientation="outgoing"/></switch>
    <crossing id="K1" pos="6000"/>
    <switch id="W3" pos="8995"><connection id="w3" ref="t1" orientation="outgoing"/></switch>
  </connections></trackTopology></track>
<track id="siding"><trackTopology>
  <trackBegin pos="0" absPos="2000"><connection id="s1" ref="w1"/></trackBegin>
  <trackEnd pos="500"><bufferStop id="b2"/></trackEnd></trackTopology></track>
<track id="spur"><trackTopology>
  <trackBegin pos="0" absPos="8995"><connection id="t1" ref="w3"/></trackBegin>
  <trackEnd pos="500"><connection id="t2" ref="elsewhere"/></trackEnd></trackTopology></track>
</tracks></infrastructure></railml>"""


def test_railml_gives_buffer_stops_and_says_where_it_left_something_out(shop):
    assert cli("import", shop.write("i.xml", RAILML), "-o", shop.folder / "l.yaml", "--kmh", 100).exit_code == 0
    line = scmt.load_line(shop.folder / "l.yaml")
    assert [track.buffer_stops for track in line.tracks] == [(Heading.BACKWARD,), (Heading.FORWARD,), ()]
    assert sorted((mark.track.id, mark.first_m, mark.what) for mark in line.left_out) == [
        ("main", 4000, "points W2"),
        ("main", 6000, "crossing K1"),
        ("spur", 500, "connection t2"),
    ]


def test_only_a_direction_that_is_written_out_asks_for_both_ways(shop):
    line = load(shop, layouts.turn_back())
    rows = "".join(
        f"{n},dispari,1+000,1+200,30,{way}\n" for n, way in enumerate(("", "both", "entrambi", "increasing"))
    )
    table = shop.write("s.csv", f"id,track,from,to,kmh,direction\n{rows}")
    assert [slowdown.asks_both_ways for slowdown in scmt.load_slowdowns(table, line)] == [False, True, True, False]


def test_the_register_takes_a_slowdown_on_a_crossover_and_its_forms_default_asks_nothing(shop):
    line, rules = load(shop, layouts.turn_back()), scmt.Rules()
    typed = {"track": "03/04", "from": "5+400", "to": "5+500", "kmh": "30", "direction": "both"}
    restriction = parse_restriction(typed | {"starts": "2027-03-01T08:00+01:00"}, line, None, rules)
    slowdown = resolve_slowdown("RL", restriction, line, rules)
    assert slowdown.track.id == "03/04"
    assert (slowdown.begin_m, slowdown.end_m) == (0, 100)
    assert not slowdown.asks_both_ways


def test_no_pi_lies_on_a_crossover(shop):
    table = "pi,slowdown,track,km,facing,role,kmh,distance_m,length_m\n1-1-1,R,03/04,5+450,decreasing,start,30,0,50\n"
    with pytest.raises(scmt.Refused, match="there is no track '03/04'"):
        scmt.load_pis(shop.write("pis.csv", table), load(shop, layouts.turn_back()))


@pytest.mark.parametrize(("ends", "metres"), [(("Alba", "Borgo"), (1000, 6390)), (("Borgo", "Alba"), (600, 5410))])
def test_the_timetabled_reduction_runs_from_exit_to_exit(shop, ends, metres):
    places = [{"km": "1+000", "name": "Alba"}, {"km": "5+900", "name": "Borgo"}]
    line = load(shop, changed(layouts.passing_station(), 0, places=places))
    entry = {"id": "O", "kind": "timetable", "track": "unico", "daily": {"from": "22:00", "to": "05:00"}}
    entry |= {"from_station": ends[0], "to_station": ends[1]}
    (slowdown,) = scmt.load_slowdowns(shop.write("s.json", {"scmt": 1, "slowdowns": [entry]}), line)
    assert (slowdown.begin_m, slowdown.end_m) == metres


def test_the_keys_file_holds_a_route_or_a_whole_signal(shop):
    line = load(shop, layouts.passing_station())
    measures = (
        Measure("R", MeasureKind.KEY_OUT, "Ch1"),
        Measure("R", MeasureKind.SIGNAL_AT_STOP, "PP"),
        Measure("R", MeasureKind.ROUTE_AT_STOP, "PD-2D"),
    )
    assert "R,route_at_stop,PD-2D" in measures_text(measures)
    assert load_measures(shop.write("k.csv", measures_text(measures)), line) == measures
    italian = "rallentamento,provvedimento,nome\nR,itinerario a via impedita,PD-2D\n"
    assert load_measures(shop.write("k.csv", italian), line) == measures[2:]
    with pytest.raises(scmt.Refused, match="there is no route 'PD'"):
        load_measures(shop.write("k.csv", italian.replace("PD-2D", "PD")), line)


def test_in_the_register_a_name_is_a_signal_first_and_else_a_route(shop):
    line = load(shop, layouts.passing_station(routes=[{"from": "PD", "to": "1D", "id": "PP"}]))
    configuration = Configuration(plan=1, pis="", at_stop=("PP", "PD-2D"))
    assert resolve_measures("R", configuration, line) == (
        Measure("R", MeasureKind.SIGNAL_AT_STOP, "PP"),
        Measure("R", MeasureKind.ROUTE_AT_STOP, "PD-2D"),
    )
