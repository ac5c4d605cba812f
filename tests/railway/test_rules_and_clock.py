import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from railway.clock import DailyHours, parse_moment
from railway.rules import Rules
from scmt_messages.errors import Invalid
from tests.workshop import cli


def test_every_rule_has_a_source_and_is_used():
    root = Path(__file__).parents[2]
    code = "".join(
        path.read_text("utf-8")
        for part in ("railway", "operations", "sst", "ssb", "scmt")
        for path in (root / part).rglob("*.py")
    )
    for entry in Rules().entries():
        assert bool(entry.reference) == (entry.origin != "assumed"), entry.name
        is_retired = entry.meaning.en.startswith("No longer used")
        assert is_retired or f"rules.{entry.name}" in code, entry.name


@pytest.mark.parametrize("text", ["kv: 0.8", "scmt: 1\nkv: 0.8", "scmt: 1\nrules: {kv: 0.8}"])
def test_an_overridden_rule_is_shown_as_the_users(shop, text):
    listed = json.loads(cli("rules", "--json", "--rules", shop.write("r.yaml", text)).stdout)["rules"]
    shown = {entry["name"]: (entry["value"], entry["origin"]) for entry in listed}
    assert shown["kv"] == (0.8, "user")
    assert shown["advance_pi_m"] == (200, "regulation")
    assert shown["cycle_s"] == (0.1, "assumed")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("kv: 0", "line 1, kv"),
        ("cycle_z: 1", "cycle_s"),
        ("kv: nan", "kv"),
        ("warning_distance_m: 1", "warning_distance_m"),
        ("alert_margin_kmh: 9", "must not exceed"),
    ],
)
def test_a_bad_override_is_refused(shop, text, reason):
    done = cli("rules", "--rules", shop.write("r.yaml", text))
    assert done.exit_code == 2
    assert reason in done.stderr


def test_the_clock_change():
    with pytest.raises(Invalid, match="add the offset"):
        parse_moment("2027-10-31 02:30")
    with pytest.raises(Invalid, match="does not exist"):
        parse_moment("2027-03-28 02:30")
    assert parse_moment("2027-10-31 02:30+01:00") == datetime(2027, 10, 31, 1, 30, tzinfo=UTC)
    assert parse_moment("2027-07-01 08:00") == datetime(2027, 7, 1, 6, tzinfo=UTC)


def test_hours_cover_others_through_midnight():
    night = DailyHours(22 * 60, 5 * 60)
    assert night.covers(DailyHours(23 * 60, 60))
    assert not night.covers(DailyHours(21 * 60, 60))
    assert not night.covers(DailyHours(4 * 60, 23 * 60))
