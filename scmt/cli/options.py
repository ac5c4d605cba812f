"""The options and arguments that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, NamedTuple

import typer


class LanguageChoice(StrEnum):
    EN = "en"
    IT = "it"


class RootOptions(NamedTuple):
    """The options given before the command's name."""

    lang: LanguageChoice | None
    rules_file: Path | None


DEFAULT_DB = Path("register.db")

Lang = Annotated[LanguageChoice | None, typer.Option("--lang", help="The language of the output; English by default.")]
Rules = Annotated[Path | None, typer.Option("--rules", metavar="FILE", help="Override rule-book entries.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
Fleet = Annotated[Path | None, typer.Option("--fleet", metavar="FILE", help="Try these trains, not the default ones.")]
Jobs = Annotated[int | None, typer.Option("--jobs", min=1, max=256, help="How many cores to use; all by default.")]
At = Annotated[str | None, typer.Option("--at", metavar="TIME", help="Use what is in force then: 2027-03-01 08:00.")]
FirstSeed = Annotated[int, typer.Option("--seed", min=0, help="The first seed; the others follow it.")]
Db = Annotated[Path, typer.Option("--db", metavar="FILE", envvar="SCMT_DB", help="The register.")]
LineFile = Annotated[Path, typer.Argument(metavar="LINE", help="The line file or workbook.")]
SlowdownsFile = Annotated[Path, typer.Argument(metavar="SLOWDOWNS", help="The slowdown file, or a register.")]
