"""The state of each line's interlocking, as the register stores it."""

from datetime import datetime

from sqlalchemy import Connection, delete, insert, select

from operations.interlocking import facts
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Fact, State
from operations.procedures.roles import Person
from operations.procedures.signalling import Signalling
from operations.register.database import Database
from operations.register.line_names import LineNames
from operations.register.tables import history_insert, states

# Earlier releases named some derived zones differently. A stored state without this fact may mean their names.
_PRESENT_NAMING = Fact("zone naming", "2")


def _excluded_zones(state: State) -> list[str]:
    return [fact.subject for fact in state if fact == facts.excluded(fact.subject)]


def read_state(connection: Connection, line: str) -> State:
    rows = connection.scalar(select(states.c.facts).filter_by(line=line)) or ()
    state = frozenset(Fact(*row) for row in rows)
    if _PRESENT_NAMING in state:
        return state - {_PRESENT_NAMING}
    return state | set(map(facts.former_bounds, _excluded_zones(state)))


def write_state(connection: Connection, line: str, state: State) -> None:
    if _excluded_zones(state):
        state |= {_PRESENT_NAMING}
    connection.execute(delete(states).filter_by(line=line))
    rows = sorted([fact.kind, fact.subject, fact.of] for fact in state)
    connection.execute(insert(states).values(line=line, facts=rows))


class Signalboxes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, interlocking: Interlocking) -> Signalling:
        with self._database.reading() as connection:
            line = LineNames(connection).identity(interlocking.plant.line.name)
            return Signalling(interlocking, read_state(connection, line))

    def give_command(self, interlocking: Interlocking, command: str, by: Person, at: datetime) -> Signalling:
        name = interlocking.plant.line.name
        with self._database.writing() as connection:
            line = LineNames(connection).identity(name)
            signalling = Signalling(interlocking, read_state(connection, line)).give(command)
            write_state(connection, line, signalling.state)
            connection.execute(history_insert("command", {"line": name, "command": command}, by, at))
        return signalling
