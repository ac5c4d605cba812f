"""The ways in which people write our keys, columns and choices: in any case and spacing, and in Italian."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

from scmt_messages.text import Text

_SIGNS = str.maketrans({"‰": "permille", "%": "percent", **dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹°º", "")})
_DIRECTION = "senso, senso di marcia, direzione"
# fmt: off
_NAMES = {
    "pi": "numero PI, n. PI, nr. PI, punto informativo, PI number",
    "slowdown": "rallentamento, id rallentamento, slowdown id",
    "id": "rallentamento, id rallentamento, identificativo, slowdown",
    "track": "binario", "line": "linea", "name": "nome", "place": "località, stazione, posto, station",
    "km": "progressiva, progressiva chilometrica, pk, chainage",
    "from": "dal km, da, dal, dalle, da km, km inizio, km iniziale, progressiva inizio, progressiva iniziale, "
    "km from",
    "to": "al km, a, al, alle, a km, km fine, km finale, progressiva fine, progressiva finale, km to",
    "facing": _DIRECTION + ", direction", "direction": _DIRECTION,
    "role": "tipologia, tipo, ruolo", "kind": "tipologia, tipo",
    "kmh": "velocità, velocità massima, vel, speed, speed limit, velocità ridotta, velocità rallentamento, "
    "rallentamento km/h",
    "max_kmh": "velocità massima",
    "permille": "pendenza, livelletta, gradient, slope",
    "distance_m": "distanza, distance", "length_m": "lunghezza, estesa, length",
    "length": "estesa, lunghezza, estesa m, lunghezza m, length m, estesa km, lunghezza km, length km, estensione",
    "daily_from": "dalle, dalle ore, ogni giorno dalle",
    "daily_to": "alle, alle ore, ogni giorno alle",
    "valid_from": "valido dal, dal, validità dal, data inizio", "valid_to": "valido al, al, validità al, data fine",
    "movable_from": "spostabile da, spostabile dal km", "movable_to": "spostabile a, spostabile al km",
    "stop_km": "fermata al km, km fermata", "stop_at": "fermata", "stop_m": "fermata dopo",
    "stop_piloted": "pilotaggio, con pilotaggio, piloted", "piloted": "pilotaggio, con pilotaggio",
    "from_station": "da stazione, da località", "to_station": "a stazione, a località",
    "head_only": "sola testa", "precoded": "precodificato", "speed_reduction": "riduzione di velocità",
    "telegram_1": "telegramma 1", "telegram_2": "telegramma 2", "measure": "provvedimento",
    **{f"rank_{rank}": f"rango {rank}, velocità {rank}, velocità rango {rank}, speed {rank}" for rank in "abcp"},
    "tracks": "binari", "speeds": "velocità", "gradients": "pendenze", "places": "località", "signals": "segnali",
    "stations": "stazioni", "slowdowns": "rallentamenti", "trains": "treni", "train": "treno", "block": "blocco",
    "daily": "orario", "valid": "validità", "stop": "fermata", "movable": "spostabile", "rank": "rango",
    "brake": "freno", "braked_percent": "massa frenata", "buffer_stops": "paraurti",
}
_CHOICES = {
    "increasing": "crescente", "decreasing": "decrescente", "both": "entrambi, entrambe, ambedue, entrambi i sensi",
    "advance": "anticipato, PI anticipato, anticipato del segnale di avviso, PI anticipato del segnale di avviso",
    "warning": "avviso, di avviso, PI di avviso, in asse, in asse al segnale di avviso, "
    "PI in asse al segnale di avviso",
    "additional": "aggiuntivo, PI aggiuntivo", "start": "inizio, di inizio, PI di inizio",
    "inside": "interno, PI interno", "end": "fine, di fine, PI di fine",
    "slowdown": "rallentamento", "reduction": "riduzione, riduzione di velocità", "timetable": "in orario",
    "distant": "avviso, di avviso", "main": "prima categoria, 1ª categoria", "block": "blocco, di blocco",
    "key": "chiave", "signal_at_stop": "segnale a via impedita", "route_at_stop": "itinerario a via impedita",
    "true": "sì, vero, x, y", "false": "no, falso, n",
}
# fmt: on
_MAX_KEY = 200  # characters that are looked at
_UNITS = {"kmh": "km/h", "permille": "‰", "km": "km", "from": "km", "to": "km"}


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The text without case, accents, spaces, punctuation and footnote marks."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.translate(_SIGNS)).casefold())


_ALL_CHOICES = {fold(word) for choice, words in _CHOICES.items() for word in (choice, "yes", *words.split(","))}


def is_spelling_of(choice: str, text: str) -> bool:
    return bool(fold(text)) and fold(text) in map(fold, [choice, *_CHOICES.get(choice, "").split(",")])


def is_a_choice(text: str) -> bool:
    """Whether the text is any of the choices that our columns offer."""
    return fold(text) in _ALL_CHOICES


def unit_of(name: str) -> str:
    if name.startswith("rank_"):
        return "km/h"
    return "m" if name.endswith("_m") else _UNITS.get(name, "")


def name_in_italian(name: str) -> str:
    """The column's first Italian spelling, as a heading with its unit."""
    word = _NAMES[name].partition(",")[0]
    heading = word[0].upper() + word[1:]
    unit = unit_of(name)
    return heading if unit in ("", "km") else f"{heading} ({unit})"


def heading_for(name: str) -> Text:
    """How a message in each language names a column that the table lacks."""
    return Text(name, name_in_italian(name) if name in _NAMES else name)


def choice_in_italian(choice: str) -> str:
    return _CHOICES[choice].partition(",")[0]


class Vocabulary:
    """The keys of one mapping, or the columns of one table."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self._by_spelling: dict[str, str] = {}
        for name in self.names:
            unit = fold(unit_of(name))
            for word in map(fold, filter(None, [name, *_NAMES.get(name, "").split(",")])):
                self._by_spelling |= {word: name, word + unit: name}
        self._by_spelling |= {fold(name): name for name in self.names}

    def lookup(self, text: str) -> str | None:
        """Our name for a key or a heading, however it is spelt."""
        return text if text in self.names else self._by_spelling.get(fold(text[:_MAX_KEY]))

    def nearest(self, text: str, among: Sequence[str], english_only: bool) -> str | None:
        """The name, of those in `among`, that an unknown word most resembles."""
        if close := get_close_matches(text.lower(), among, 1, cutoff=0.7):
            return close[0]
        if english_only:
            return None
        word = fold(text)
        spellings = {spelling: name for spelling, name in self._by_spelling.items() if name in among}
        matches = get_close_matches(word, spellings, 1, cutoff=0.8)
        matches += [spelling for spelling in spellings if word.startswith(spelling) and len(spelling) > 6]
        if len(word) > 3 and word not in ("nome", "data"):
            matches += [spelling for spelling in spellings if spelling.startswith(word)]
        return spellings[matches[0]] if matches else None
