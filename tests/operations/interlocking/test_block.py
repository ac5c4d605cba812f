import pytest

import scmt
from operations.interlocking.block import BlockLine
from railway.km import Heading
from railway.path import Path
from railway.signals import Aspect, AspectOrder
from tests.workshop import signal


def block(shop, **places):
    line = scmt.load_line(shop.line(signals=[signal(name, at_m) for name, at_m in places.items()]).line_file)
    return BlockLine(Path.along(line.tracks[0], Heading.FORWARD), scmt.Rules())


def aspects(line, occupied=(), **orders):
    asked = {name: AspectOrder(Aspect(text.split()[0]), *map(int, text.split()[1:])) for name, text in orders.items()}
    shown = line.show(asked, occupied)
    return " ".join(shown[name].aspect for name in reversed(shown))


@pytest.mark.parametrize(
    ("orders", "shown"),
    [
        ({}, "V V V"),
        ({"S1": "R"}, "G R V"),
        ({"S2": "R"}, "V G R"),
        ({"S1": "RV"}, "GV RV V"),
        ({"S1": "RV 60", "S2": "R"}, "GxVx RG R"),
        ({"A1": "Gx/Vx"}, "Gx/Vx RV V"),
        ({"S1": "RV 100", "S2": "RV 60"}, "Gx/Vx RGxVx RV"),
        ({"A1": "V", "S1": "R"}, "G R V"),
        ({"A1": "GV", "S1": "RV 100"}, "GV RV V"),
        ({"A1": "G"}, "G V V"),
        ({"S1": "RGG"}, "GV RGG V"),
    ],
)
def test_each_signal_follows_the_one_ahead(shop, orders, shown):
    assert aspects(block(shop, A1=1000, S1=2200, S2=3400), **orders) == shown


@pytest.mark.parametrize(("s2_m", "shown"), [(3100, "V G R"), (3099, "Gx G R"), (2800, "Gx G R"), (2799, "Gx GG R")])
def test_a_close_signal_is_announced_a_signal_earlier(shop, s2_m, shown):
    assert aspects(block(shop, A1=1000, S1=2200, S2=s2_m), S2="R") == shown


def test_a_main_signal_leaves_the_next_to_its_distant_signal(shop):
    assert aspects(block(shop, S1=1000, A2=8000, S2=9200), S2="R") == "V G R"
