"""The workbench's form, which holds the whole worksheet, so that the server keeps nothing between two edits."""

import csv
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from operations.procedures.fields import split_names
from operations.procedures.slowdowns.records import PITable
from operations.procedures.steps import RefusalKind, StepRefusedError
from railway.slowdown import Slowdown
from scmt.staff.service.workbench.worksheet import TELEGRAMS, Row, Worksheet, settled
from scmt.staff.web import pi_grid
from scmt_messages.text import say

_BOXES = [field.name for field in (*pi_grid.MAIN_COLUMNS, *pi_grid.FURTHER_COLUMNS)]


class PostedSheet(NamedTuple):
    sheet: Worksheet
    shown: Slowdown  # the one whose PIs have boxes; those of the others are in one hidden table
    removed: list[int]  # the indices of the rows that are to go


def slowdown_named(name: str, slowdowns: Sequence[Slowdown]) -> Slowdown:
    return next((slowdown for slowdown in slowdowns if slowdown.id == name), slowdowns[0])


def read_sheet(typed: Mapping[str, str], slowdowns: Sequence[Slowdown]) -> PostedSheet:
    shown = slowdown_named(typed.get("shown", ""), slowdowns)
    numbers = (name.removesuffix(".pi") for name in typed if name.endswith(".pi"))
    prefixes = [f"{number}." for number in numbers if number.isdecimal()]
    prefixes = [prefix for prefix in prefixes if any(typed.get(prefix + name, "").strip() for name in _BOXES)]
    rows = [*(_read_row(typed, prefix, shown) for prefix in prefixes), *_hidden_rows(typed.get("other_pis", ""))]
    keys, at_stop = (
        {each.id: typed.get(f"{kind}:{each.id}", "") for each in slowdowns} for kind in ("keys", "at_stop")
    )
    ticked = [name.removeprefix("key:") for name in typed if name.startswith("key:")]
    keys[shown.id] = ", ".join([*split_names(typed.get("keys", "")), *ticked])
    at_stop[shown.id] = typed.get("at_stop", "")
    notes = [text for name, text in typed.items() if name.startswith("note:")]
    sheet = Worksheet(rows, keys, at_stop, typed.get("mode") == "laid", notes)
    return PostedSheet(sheet, shown, [index for index, prefix in enumerate(prefixes) if f"{prefix}remove" in typed])


def _read_row(typed: Mapping[str, str], prefix: str, shown: Slowdown) -> Row:
    row = {name: typed.get(prefix + name, "") for name in (*_BOXES, "was_place", "was_coding")}
    first, _, second = typed.get(f"{prefix}telegrams", "").partition(" ")
    row |= zip(TELEGRAMS, (first, second), strict=True)
    return row | {"slowdown": typed.get(f"{prefix}slowdown", shown.id)}


def _hidden_rows(table: str) -> list[Row]:
    try:
        return [settled(cells) for cells in PITable(table).cells()]
    except (csv.Error, AttributeError):  # the second is a row with more cells than the header
        raise StepRefusedError(RefusalKind.DATA, say("This form is out of date. Open the page again.")) from None
