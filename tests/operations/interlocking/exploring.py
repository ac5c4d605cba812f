"""Ways to explore a plant: as the product does, by the proof alone, and with a fault seeded in the rules."""

import math
from unittest.mock import patch

import scmt
from operations.interlocking import explore
from operations.interlocking.exploring.encoding import Encoding
from operations.interlocking.exploring.lemmas import propose_lemmas
from operations.interlocking.exploring.parts import part_with
from operations.interlocking.exploring.proof import Proof
from operations.interlocking.interlocking import AT_REST, Interlocking
from operations.interlocking.logic import apply_changes
from operations.interlocking.plant import Plant
from operations.interlocking.safety.track_model import TrackModel
from operations.interlocking.trains import TrainModel


def interlocking(shop, plant, without=()):
    return Interlocking(Plant(scmt.load_line(shop.write("line.json", plant)), scmt.Rules()), without)


def imported_station(reference, name):
    """One of the two Norwegian stations. Their files give no speeds."""
    return scmt.import_file(reference / "railml" / f"{name}.railml", kmh=60).data


def explored(table, most_seconds=600):
    return explore.Explorer(table, 10**40, most_seconds, None).run()


def explored_as_if_large(table):
    with patch.object(explore, "MOST_FACTS_TO_COUNT", 5):
        return explored(table)


def encoded(table):
    model = TrackModel(table, TrainModel(table))
    return model, Encoding(model, (hazard for of in explore.PROPERTIES for hazard in of(model)), math.inf)


def is_proved(table, lemmas=None):
    model, encoding = encoded(table)
    proof = Proof(
        encoding, part_with(encoding.steps, encoding.cases), propose_lemmas(model) if lemmas is None else lemmas
    )
    return not any(doubt.is_hazard for doubt in proof.doubts())


def replay(violation):
    """The steps are ones that the plain interlocking can take."""
    state = AT_REST
    for step in violation.steps:
        outcome = step.outcome(state)
        assert outcome, step.name
        state = apply_changes(state, outcome.sets)
