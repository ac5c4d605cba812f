"""Every way into a slowdown: over points, from a stand, and on diverging routes."""

import pytest

import scmt
from tests.plants import line, track
from tests.workshop import cli, found, signal

ONE_WAY = {"direction": "increasing"}


def errors(result):
    return [finding for finding in result["findings"] if finding["severity"] == "error"]


def warned(result):
    """On routes; trains that start have warnings of their own."""
    exposed = (finding for finding in result["findings"] if finding["rule"] == "driver_only" and finding["route"])
    return {(finding["required"], finding["actual"]) for finding in exposed}


def keys(shop, *rows):
    return shop.write("pis.keys.csv", "\n".join(["slowdown,measure,name", *(f"RL-1,{row}" for row in rows)]))


def planned(shop):
    """The rows of the PI table and those of the keys, as `scmt plan` writes them."""
    assert cli("plan", shop.line_file, shop.slowdown_file, "-o", shop.folder / "pis.csv").exit_code == 0
    table, beside = (shop.folder / name for name in ("pis.csv", "pis.keys.csv"))
    return table.read_text().splitlines()[1:], beside.read_text().splitlines()[1:] if beside.exists() else []


def checked(shop):
    line, slowdowns = shop.load()
    keys_file = shop.folder / "pis.keys.csv"
    measures = scmt.load_measures(keys_file, line) if keys_file.exists() else ()
    return scmt.check_pis(line, slowdowns, scmt.load_pis(shop.folder / "pis.csv", line), measures=measures).to_json()


class TestPoints:
    @pytest.mark.clause("05/2003 3.4.a")
    def test_with_points_between_warning_and_start_the_finding_names_the_way_that_is_left_bare(self, shop):
        tracks = [track("main", [], kmh=100, **ONE_WAY), track("branch", [], last=5000, kmh=100, **ONE_WAY)]
        points = {"id": "01", "track": "main", "km": "5+000", "branch": "branch", "kmh": 100}
        shop.line_file = shop.write("line.json", line(tracks, points=[points]))
        rows = shop.slowdowns({"track": "main", "from": "5+400", "to": "5+600"}).plan()
        assert [(row["track"], row["km"]) for row in rows] == [
            (name, place) for name in ("main", "branch") for place in ("4+200", "4+400")
        ]
        result = shop.check(rows[:2])
        assert {(finding["rule"], finding["way"]) for finding in errors(result)} == {
            (rule, "from track branch over points 01") for rule in ("presence", "protection")
        }
        assert all("from track branch" in finding["message"] for finding in errors(result))

    @pytest.mark.clause("05/2003 3.4.a")
    def test_a_slowdown_on_a_branch_does_not_slow_the_trains_that_go_straight_on(self, shop):
        junction(shop, 60).slowdowns({"track": "branch", "from": "5+900", "to": "6+100"})
        assert {row["track"] for row in shop.plan()} == {"branch"}

    @pytest.mark.clause("05/2003 3.4.a")
    @pytest.mark.parametrize(("place", "role"), [("9+500", "additional"), ("10+300", "inside")])
    def test_trains_that_start_past_the_warning_get_two_pis_of_their_own(self, shop, place, role):
        shop.line(places=[{"km": place, "name": "Cava", "starts": True}]).slowdowns(ONE_WAY | {"to": "10+900"})
        rows = shop.plan()
        assert [row["role"] for row in rows] == ["advance", "warning", role, role]
        assert {(finding["by"], finding["way"]) for finding in errors(shop.check(rows[:3]))} == {
            (by, "starting from Cava") for by in ("rule", "emulation")
        }

    def test_a_range_that_would_take_the_pis_off_the_track_is_not_judged(self, shop):
        shop.line(direction="increasing").slowdowns({"movable": {"from": "0+100", "to": "10+200"}})
        with pytest.raises(scmt.NoLayout, match="cannot be judged"):
            shop.plan()


def junction(shop, route_kmh):
    tracks = [
        track("main", [signal("S1", 4700)], kmh=100, **ONE_WAY),
        track("branch", [], first=5000, kmh=100, **ONE_WAY),
    ]
    plant = line(
        tracks,
        kind="junction",
        points=[{"id": "01", "track": "main", "km": "5+000", "branch": "branch", "kmh": route_kmh}],
        zones=[
            {"id": "Z1", "track": "branch", "from": "5+000", "to": "5+200"},
            {"id": "Z2", "track": "main", "to": "3+000", "from": "2+000"},
        ],
        keys=[{"id": f"Ch{n}", "type": "R30", "zone": f"Z{n}"} for n in (1, 2)],
    )
    shop.line_file = shop.write("line.json", plant)
    return shop


class TestJunction:
    ON_ROUTE = {"track": "branch", "from": "5+010", "to": "5+070"}

    @pytest.mark.clause("05/2003 3.4.b")
    @pytest.mark.parametrize(("route_kmh", "kmh", "out"), [(60, 30, ["RL-1,key,Ch1"]), (60, 60, []), (30, 30, [])])
    def test_from_30_up_a_key_does_it_where_one_is_needed(self, shop, route_kmh, kmh, out):
        assert planned(junction(shop, route_kmh).slowdowns(self.ON_ROUTE | {"kmh": kmh})) == ([], out)

    @pytest.mark.clause("05/2003 3.4.b")
    @pytest.mark.parametrize("out", [(), ("key,Ch2",)])
    def test_the_key_left_in_or_the_wrong_one_fails_both_ways(self, shop, out):
        planned(junction(shop, 60).slowdowns(self.ON_ROUTE))
        keys(shop, *out)
        result = checked(shop)
        assert found(result) == {"key"}
        assert found(result, by="emulation") == {"protection"}
        assert found(result, "warning") == ({"needless_measure"} if out else set())

    @pytest.mark.clause("05/2003 3.4.b")
    def test_under_30_it_takes_pis_and_the_key_alone_fails(self, shop):
        pis, _ = planned(junction(shop, 60).slowdowns(self.ON_ROUTE | {"kmh": 10}))
        assert len(pis) >= 2
        table = shop.folder / "pis.csv"
        table.write_text(table.read_text().splitlines()[0])
        keys(shop, "key,Ch1")
        assert found(checked(shop), by="emulation") == {"protection"}

    def test_the_keys_beside_the_table_are_read_and_an_unknown_one_is_refused(self, shop):
        planned(junction(shop, 60).slowdowns(self.ON_ROUTE))
        words = "check", shop.line_file, shop.slowdown_file, shop.folder / "pis.csv"
        assert cli(*words).exit_code == 0
        keys(shop, "key,Ch9")
        assert "there is no key 'Ch9'" in cli(*words).stderr


def station(shop, route_kmh, block="Bca"):
    """From SH at 4+000 into a loop from 4+600 to 5+400, whose starting signal S2 is at 5+320."""
    tracks = [
        track("main", [signal("SH", 4000), signal("S1", 5320)], block=block, **ONE_WAY),
        track("loop", [signal("S2", 5320)], first=4600, last=5400, kmh=100, block=block, **ONE_WAY),
    ]
    points = [
        {"id": name, "track": "main", "km": place, "branch": "loop", "kmh": route_kmh}
        for name, place in (("01", "4+600"), ("02", "5+400"))
    ]
    plant = line(
        tracks, points=points, zones=[{"id": "Z1", "track": "loop"}], keys=[{"id": "Ch1", "type": "R60", "zone": "Z1"}]
    )
    shop.line_file = shop.write("line.json", plant)
    return shop


class TestStation:
    IN_LOOP = {"track": "loop", "from": "4+800", "to": "5+000"}

    @pytest.mark.clause("05/2003 3.4.c")
    @pytest.mark.parametrize(("kmh", "driver"), [(60, set()), (30, {(30, 60)})])
    def test_a_route_of_100_is_lowered_to_60_by_its_key(self, shop, kmh, driver):
        assert planned(station(shop, 100).slowdowns(self.IN_LOOP | {"kmh": kmh})) == ([], ["RL-1,key,Ch1"])
        assert warned(checked(shop)) == driver
        keys(shop)
        result = checked(shop)
        assert found(result) == {"key"}
        assert found(result, by="emulation") == {"protection"}

    @pytest.mark.clause("05/2003 3.4.c")
    @pytest.mark.parametrize("route_kmh", [30, 60])
    def test_a_route_of_30_or_60_needs_nothing_and_what_is_left_to_the_driver_comes_first(self, shop, route_kmh):
        assert planned(station(shop, route_kmh).slowdowns(self.IN_LOOP)) == ([], [])
        first = checked(shop)["findings"][0]["message"]
        left_to_the_driver = "to 60 km/h, and the slowdown is to 30 km/h: ONLY THE DRIVER"
        if route_kmh == 60:
            assert left_to_the_driver in first
        else:
            assert left_to_the_driver not in first

    @pytest.mark.clause("05/2003 3.4.c")
    def test_one_that_goes_on_beyond_the_route_takes_pis(self, shop):
        pis, _ = planned(station(shop, 60).slowdowns(self.IN_LOOP | {"to": "5+390", "kmh": 40}))
        assert pis
        table = shop.folder / "pis.csv"
        table.write_text(table.read_text().splitlines()[0])
        assert "presence" in found(checked(shop))

    @pytest.mark.clause("05/2003 3.4.c")
    def test_on_bacc_a_train_is_freed_past_the_last_points_so_it_takes_pis(self, shop):
        pis, _ = planned(station(shop, 60, "BAcc").slowdowns(self.IN_LOOP | {"kmh": 60}))
        assert len(pis) >= 2

    @pytest.mark.clause("05/2003 3.4.c")
    def test_under_30_trains_move_with_the_signal_at_stop(self, shop):
        station(shop, 60).slowdowns(self.IN_LOOP | {"kmh": 10})
        assert planned(shop)[0]  # since the starting signal frees a train whose tail is still in it
        shop.slowdowns(self.IN_LOOP | {"kmh": 10, "head_only": True})
        assert planned(shop) == ([], ["RL-1,route_at_stop,SH-S2"])
        assert (10, 30) in warned(checked(shop))
        keys(shop, "key,Ch1")
        result = checked(shop)
        assert found(result) == {"signal_at_stop"}
        assert found(result, by="emulation") == {"protection"}
