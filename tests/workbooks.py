"""Workbooks filled in cell by cell, as a person would fill in the template."""

import io
from functools import cache

from openpyxl import load_workbook

from scmt.files.disk import Upload
from scmt.files.templates import template

# The demo's station.yaml. A bar separates the cells of a row, and each sheet begins with the headings that it uses.
BORGO = {
    "Binari": """
        Binario | Dal km | Al km  | Senso       | Blocco
        dispari | 0+000  | 12+000 | crescente   | Bca
        pari    | 0+000  | 12+000 | decrescente | Bca
        III     | 5+600  | 6+400  |             |
    """,
    "Fascicolo linea": """
        Binario       | Progressiva | Rango A (km/h) | Pendenza (‰)
        dispari; pari | 0+000       | 140            | 0,0
        III           | 5,600       | 100            |
    """,
    "Segnali": """
        Binario | Nome | Progressiva | Senso       | Tipo            | Denominazione
        dispari | AD   | 3+800       | crescente   | avviso          |
        dispari | PD   | 5+000       | crescente   | prima categoria | protezione di Borgo
        pari    | AP   | 8+200       | decrescente | Avviso          |
        pari    | PP   | 7+000       | decrescente | prima categoria | protezione di Borgo
        dispari | 1D   | 6+320       | crescente   | prima categoria | partenza di Borgo
        Pari    | 2P   | km 5+680    | decrescente | 1ª categoria    | partenza di Borgo
        III     | 3D   | 6+320       | crescente   | prima categoria | partenza di Borgo
        III     | 3P   | 5+680       | decrescente | prima categoria | partenza di Borgo
    """,
    "Stazioni": """
        Stazione | Comando     | ACS | Norma delle zone
        Borgo    | telecomando | si  | 11/2004
    """,
    "Deviatoi": """
        Stazione | Nome | Binario | Progressiva | Binario deviato | Velocità in deviata (km/h)
        Borgo    | 01   | dispari | 5+600       | III             | 100
        Borgo    | 02   | dispari | 6+400       | III             | 60
    """,
    "Comunicazioni": """
        Deviatoio 1|Binario 1|Progressiva 1|Deviatoio 2|Binario 2|Progressiva 2|Velocità in deviata (km/h)|Sdoppiata
        03         |pari     |5+300        |04         |dispari  |5+400        |60                        |sì
        05         |dispari  |6+600        |06         |pari     |6+700        |60                        |
    """,
    "Zone": """
        Nome | Binario | Dal km | Al km
        Z1   | dispari | 5+200  | 5+680
        Z2   | pari    | 5+200  | 5+680
        Z3   | III     | 5+680  | 6+320
    """,
    "Chiavi": """
        Nome | Tipo | Zone
        Ch1  | R60  | Z3
        Ch2  | R30  | Z1
    """,
}
BORGO_NAME = "An invented line through Borgo"


@cache
def _template(lang):
    return template("workbook", lang, None)


def typed(name, tables, lang="it"):
    """The template, with the line's name and each table typed under its headings."""
    book = load_workbook(io.BytesIO(_template(lang)))
    book["Fascicolo linea" if lang == "it" else "Line book"]["B1"] = name
    for title, text in tables.items():
        headings, *rows = ([cell.strip() for cell in row.split("|")] for row in text.strip().splitlines())
        sheet = book[title]
        top = sheet.max_row
        columns = {cell.value: cell.column for cell in sheet[top]}
        for number, row in enumerate(rows, start=top + 1):
            for heading, cell in zip(headings, row, strict=True):
                sheet.cell(number, columns[heading], cell or None)
    return book


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return Upload("linea.xlsx", content.getvalue())


def contents(value, seen=None):
    """Everything that a line holds, as plain values that can be compared."""
    seen = {} if seen is None else seen
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, dict):
        return [(contents(key, seen), contents(item, seen)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [contents(item, seen) for item in value]
    if id(value) in seen:
        return seen[id(value)]
    seen[id(value)] = f"{type(value).__name__} {len(seen)}"
    return contents(vars(value), seen)
