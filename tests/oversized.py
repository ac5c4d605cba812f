"""For each limit, a file that is past it: its name, its content, and what the refusal names."""

import io
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

HEADER = b"km;kmh\n"


def xlsx(rows):
    plain, packed = io.BytesIO(), io.BytesIO()
    Workbook().save(plain)
    with ZipFile(plain) as source, ZipFile(packed, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<sheetData>", b"<sheetData>" + rows))
    return packed.getvalue()


def aliases():
    levels = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
    return f"a0: &a0 x\n{levels}".encode()


OVERSIZED = {
    "size": ("t.csv", lambda: HEADER + b" " * 20_000_000, "20000000 bytes"),
    "rows": ("t.csv", lambda: HEADER + b"1;1\n" * 50_001, "50000 rows"),
    "cells": ("t.csv", lambda: HEADER + b";" * 2_000_001, "2000000 cells"),
    "headings": ("t.csv", lambda: "".join(f"km;kmh;n{n}\n" for n in range(7000)).encode(), "20000 headings"),
    "values": ("t.yaml", lambda: b"[" + b"1, " * 500_001 + b"]", "500000 values"),
    "aliases": ("t.yaml", aliases, "with its aliases expanded"),
    "nesting": ("t.yaml", lambda: b"[" * 1_000_000, "nesting"),
    "nesting by aliases": (
        "t.yaml",
        lambda: ("a0: &a0 x\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 900))).encode(),
        "levels of nesting",
    ),
    "XML nesting": ("t.xml", lambda: b"<a>" * 100_000, "levels of nesting"),
    "XML tags": ("t.xml", lambda: b"<a>" + b"<b/>" * 1_500_000, "XML tags"),
    "unpacked": ("t.xlsx", lambda: xlsx(b" " * 50_000_000), "when unpacked"),
    "xlsx tags": ("t.xlsx", lambda: xlsx(b"<row/>" * 1_500_000), "XML tags"),
    "xlsx rows": ("t.xlsx", lambda: xlsx(b"<row><c><v>1</v></c></row>" * 50_001), "50000 rows"),
    "xlsx cells": ("t.xlsx", lambda: xlsx(b'<row><c r="XFD1"><v>1</v></c></row>' * 200), "2000000 cells"),
}
