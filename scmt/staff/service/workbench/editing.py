"""Edits to a worksheet: a coding that follows its PI, a new PI, and a table from a file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from railway.km import Heading
from railway.slowdown import Slowdown
from scmt.files import measures_file
from scmt.files.disk import Upload
from scmt.files.parsing.document import Document
from scmt.files.parsing.notes import all_notes
from scmt.files.parsing.tables import TableFile
from scmt.files.pi_table import COLUMNS as PI_COLUMNS
from scmt.files.pi_table import parse_pis, read_pi_table, read_pi_table_with_notes
from scmt.slowdowns.assessment import Assessor
from scmt.slowdowns.by_rule.coverage import missing_roles
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.movable import stays_in_place
from scmt.slowdowns.movements import pis_read
from scmt.slowdowns.planner import FIRST_PI
from scmt.slowdowns.planning.draft import Draft
from scmt.staff.service.refusals import refusing_file
from scmt.staff.service.workbench.bench import Bench
from scmt.staff.service.workbench.worksheet import (
    Row,
    Worksheet,
    is_coded_by_hand,
    is_moved,
    read_rows,
    rows_of,
    settled,
    without_telegrams,
    worksheet_of,
)
from scmt_messages.text import Sentence, joined, say
from sst.free_places import FreePlaces
from sst.pi import parse_pi_name
from sst.planner import Planner, usual_places
from sst.slowdown_pi import Role, SlowdownPI, normalise_slowdown_ids
from telegrams.payload import PIName

_BY_PLACE = ("distance_m", "length_m", "stop_m", "piloted")  # the columns that depend on where a PI lies
_STAND_INS = {"distance_m": "0", "length_m": "0"}  # so that a row which is still to be coded can be read


def followed(sheet: Worksheet, bench: Bench) -> Worksheet:
    """The sheet after its edits. A PI that has moved is coded for its new place, unless its coding was typed too."""
    if sheet.is_as_laid:
        rows = [without_telegrams(row) if is_coded_by_hand(row) else row for row in sheet.rows]
        return replace(sheet, rows=[settled(row) for row in rows])
    edited = {row["slowdown"] for row in sheet.rows if is_moved(row) or is_coded_by_hand(row)}
    rows = _to_be_linked_anew(sheet.rows, edited)
    wanted = [index for index, row in enumerate(rows) if _is_to_be_coded(row)]
    if wanted:
        assessor = bench.setting.assessor
        readable = [row | _STAND_INS if _is_uncoded(row) else row for row in rows]
        pis, _ = read_rows(readable, assessor.line)
        for index in wanted:
            rows[index] = readable[index] | _coding_for_its_place(pis[index], pis, assessor)
    return replace(sheet, rows=[settled(row) for row in rows])


def _is_uncoded(row: Row) -> bool:
    """Both boxes are empty. With only one empty, someone is about to type in it."""
    return not any(row[name].strip() for name in _STAND_INS)


def _is_to_be_coded(row: Row) -> bool:
    return _is_uncoded(row) or (is_moved(row) and not is_coded_by_hand(row))


def _to_be_linked_anew(rows: Sequence[Row], slowdowns: set[str]) -> list[Row]:
    """A telegram also tells of the PIs before and after it, so a change to one PI outdates them all."""
    return [without_telegrams(row) if row["slowdown"] in slowdowns else row for row in rows]


def _coding_for_its_place(pi: SlowdownPI, pis: Sequence[SlowdownPI], assessor: Assessor) -> Row:
    slowdown = assessor.slowdown_by_id.get(pi.slowdown)
    if slowdown is None or (pi.precoded and pi.role.is_before_start and pi.length_m):
        return {}  # a precoded PI holds what it was made with (05/2003 3.5.b)
    own = [other for other in pis if other.slowdown == slowdown.id]
    (coded,) = rows_of([_coded(pi, own, slowdown, assessor)])
    return {name: coded[name] for name in _BY_PLACE}


def _coded(pi: SlowdownPI, own: Sequence[SlowdownPI], slowdown: Slowdown, assessor: Assessor) -> SlowdownPI:
    """As the planner would code it there."""
    draft = Draft(assessor, pi.name, beside=())
    is_for_the_range = pi.role not in (Role.ADVANCE, Role.WARNING) and pi.length_m > _length_m(slowdown, assessor)
    if slowdown.movable and (is_for_the_range or stays_in_place(pi, slowdown)):
        draft.staying.add(pi.name)
    with refusing_invalid():
        return draft.coded(slowdown, own)[own.index(pi)]


def _length_m(slowdown: Slowdown, assessor: Assessor) -> float:
    return slowdown.end_m - slowdown.begin_m + assessor.rules.laying_tolerance_m


def without_rows(sheet: Worksheet, indices: Sequence[int]) -> Worksheet:
    thinned = set() if sheet.is_as_laid else {sheet.rows[index]["slowdown"] for index in indices}
    kept = [row for index, row in enumerate(sheet.rows) if index not in indices]
    return replace(sheet, rows=_to_be_linked_anew(kept, thinned))


def with_another_pi(sheet: Worksheet, bench: Bench, slowdown: Slowdown) -> Worksheet:
    """The first PI that the regulation asks for and the layout lacks; or else an additional one, to be moved."""
    assessor, beside, _ = bench.setting
    pis, _ = read_rows(sheet.rows, assessor.line)
    own = [pi for pi in pis if pi.slowdown == slowdown.id]
    names = _free_names(own, {*bench.taken_numbers(), *(pi.name for pi in (*pis, *beside))})
    planner = Planner(FreePlaces([*pis, *beside], assessor.line.network, assessor.rules), names, assessor.rules)
    with refusing_invalid():
        new = _next_pi(planner, slowdown, own, assessor)
    (row,) = rows_of([_coded(new, [*own, new], slowdown, assessor)])
    rows = _to_be_linked_anew(sheet.rows, set() if sheet.is_as_laid else {slowdown.id})
    return replace(sheet, rows=[*rows, without_telegrams(row)])


def _free_names(own: Sequence[SlowdownPI], taken: set[PIName]) -> Iterator[PIName]:
    first = min((pi.name for pi in own), default=parse_pi_name(FIRST_PI))
    names = (parse_pi_name(str(first._replace(number=number))) for number in count(first.number))
    return (name for name in names if name not in taken)


def _next_pi(planner: Planner, slowdown: Slowdown, own: Sequence[SlowdownPI], assessor: Assessor) -> SlowdownPI:
    movements = assessor.movements_into(slowdown, own)
    if not movements:
        raise StepRefusedError(RefusalKind.DATA, say("No train can reach it, so there is no place for a PI."))
    for movement in movements:
        requirement, approach = assessor.requirements.of(movement), movement.approach
        for role, run_m in missing_roles(movement, requirement, own, assessor.line, assessor.rules):
            if role.is_before_start:
                return planner.lay_usual(approach, [role])[0]
            return planner.lay_at_start(approach) if role is Role.START else planner.lay_after(approach, run_m, role)
    approach = movements[0].approach
    warning_m = usual_places(approach, assessor.rules)[Role.WARNING]
    return planner.lay_additional(approach, (warning_m + approach.start_m) / 2)


def with_table(sheet: Worksheet, bench: Bench, file: Upload | None) -> Worksheet:
    """The file's PIs in place of the sheet's, exactly as they are coded there. A table of keys replaces the keys."""
    if file is None:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("choose a file with a table"), "file"))
    assessor = bench.setting.assessor
    with refusing_file("file"):
        table = TableFile(file)
        if table.count_missing(PI_COLUMNS) and not table.count_missing(measures_file.COLUMNS):
            return _with_keys(followed(sheet, bench), assessor, table.read_one(measures_file.COLUMNS))
        text, notes = read_pi_table_with_notes(file)
        pis = parse_pis(read_pi_table(Upload("pis.csv", text.encode())), assessor.line)
    return replace(sheet, rows=rows_of(normalise_slowdown_ids(pis, assessor.slowdowns)), notes=notes)


def _with_keys(sheet: Worksheet, assessor: Assessor, table: Document) -> Worksheet:
    """The notes of the PI table stay, since its PIs do."""
    measures = normalise_slowdown_ids(measures_file.parse_measures(table, assessor.line), assessor.slowdowns)
    known = [slowdown.id for slowdown in assessor.slowdowns]
    if strangers := sorted({measure.slowdown for measure in measures}.difference(known)):
        text = Sentence("it has a key or signal for {slowdown}, and here there is only {known}")
        reason = RefusalReason(text.fill(slowdown=joined(strangers), known=joined(known)), "file")
        raise StepRefusedError(RefusalKind.DATA, reason)
    read = worksheet_of((), measures)
    return replace(sheet, keys=read.keys, at_stop=read.at_stop, notes=[*sheet.notes, *all_notes(table)])


def usual_position_m(pi: SlowdownPI, result: CheckResult) -> float | None:
    """Where on its track the planner would lay it; None if its role gives it no one place (05/2003 3.4.a)."""
    if pi.role not in (Role.ADVANCE, Role.WARNING):
        return None
    others = (other for other in (*result.pis, *result.beside) if other.name != pi.name)
    sites = FreePlaces(others, result.line.network, result.rules)
    for assessment in result.assessments_of(pi.slowdown):
        approach = assessment.approach
        if not assessment.moved_m and approach.origin_m is None and pis_read(approach, [pi]):
            run_m = sites.find(approach.path, usual_places(approach, result.rules)[pi.role], Heading.BACKWARD)
            if run_m is not None and approach.path.locate(run_m)[0].track is pi.track:
                return approach.path.locate(run_m)[1]
    return None
