import pytest
from hypothesis import given
from hypothesis import strategies as st

from railway.km import Chainage, Direction, Heading, Km, Stretch
from scmt_messages.errors import Invalid


def chainage(*stretches):
    return Chainage([Stretch(Km.parse(first), Km.parse(last), name) for first, last, name in stretches])


JUMP = chainage(("17+052", "8+137", "1"), ("7+621", "0+000", "Lugo"))
TURN = chainage(("0+000", "6+000", "Faenza"), ("9+000", "4+000", "Lugo"))
OVERLENGTH = chainage(("0+000", "5+1100", "1"), ("6+000", "9+000", "2"))


@pytest.mark.parametrize("text", ["12+400", "km 12 + 400", "12,400", "12.4", "KM12+400", " 12.400 "])
def test_spellings_of_one_place(text):
    assert Km.parse(text) == Km(12, 400)


def test_metres_need_no_leading_zero():
    assert str(Km.parse("53+90")) == "53+090"


@pytest.mark.parametrize("text", ["", "12+", "+400", "-1+200", "12+4+0", "nan", "1e3", "12 400", "12+400@"])
def test_what_is_no_km_is_refused(text):
    with pytest.raises(Invalid, match="12\\+400"):
        Km.parse(text)


def test_a_jump_has_no_length():
    assert JUMP.locate(Km(7, 500)) - JUMP.locate(Km(8, 300)) == 163 + 121
    with pytest.raises(Invalid, match="not on this track"):
        JUMP.locate(Km(8, 0))


def test_a_repeated_km_needs_its_stretch():
    with pytest.raises(Invalid, match=r"5\+442@Faenza, 5\+442@Lugo"):
        TURN.locate(Km(5, 442))
    assert TURN.locate(Km.parse("5+442@Lugo")) == 6000 + 3558
    assert [str(TURN.label(m)) for m in (1000, 5442, 9558)] == ["1+000", "5+442@Faenza", "5+442@Lugo"]


def test_direction_is_what_the_figures_do_at_that_place():
    assert [TURN.direction(m, Heading.FORWARD) for m in (1000, 7000)] == [Direction.INCREASING, Direction.DECREASING]
    assert JUMP.heading(Direction.DECREASING, 100) is Heading.FORWARD
    for place in ((6000,), (5900, 6100)):
        with pytest.raises(Invalid, match="either way"):
            TURN.heading(Direction.INCREASING, *place)


def test_an_overlength_km_is_counted_from_its_own_post():
    assert OVERLENGTH.locate(Km.parse("5+1040")) == 6040
    assert OVERLENGTH.locate(Km.parse("6+040")) == 6140
    assert str(OVERLENGTH.label(6040)) == "5+1040"
    assert chainage(("0+000", "9+000", "1")).locate(Km.parse("5+1040")) == 6040


@given(st.sampled_from([JUMP, TURN, OVERLENGTH]), st.integers(0, 9100))
def test_a_label_leads_back_to_its_place(track, position_m):
    assert track.locate(Km.parse(str(track.label(position_m)))) == position_m
