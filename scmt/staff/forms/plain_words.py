"""A stored message as a paper prints it: its reader has no command line, and knows no file's keys.

Verdicts that a release stored name trains and rules in English, so this is done in printing.
"""

import re

from operations.procedures.slowdowns.slowdown_case import StoredFinding
from scmt.reports.names import RULE_NAMES, with_meanings
from scmt.slowdowns.trains import TRAIN_NAMES, train_name
from scmt_messages.text import Text, joined

_TRAIN = re.compile(rf"(?<![\w-])({'|'.join(TRAIN_NAMES)}|freight-P)(?![\w-])")
_FLEET_OPTION = "must be checked with --fleet"
_FILE_KEY = re.compile(r"`|[a-z]_[a-z]")


def in_plain_words(text: Text) -> Text:
    english = with_meanings(text.en, "en").replace(_FLEET_OPTION, "must be checked separately")
    italian = _TRAIN.sub(lambda found: train_name(found[0]).it, with_meanings(text.it, "it"))
    return Text(english, italian)


def heading_of(finding: StoredFinding) -> Text:
    english, italian = finding.heading
    if name := RULE_NAMES.get(finding.rule):
        italian = italian.replace(f"({name.en})", f"({name.it})")
    return Text(english, italian)


def body_of(finding: StoredFinding) -> Text:
    """A remedy that says which key of a file to set is for whoever keeps that file, who has it on the pages."""
    parts = [finding.problem] if _FILE_KEY.search(finding.remedy.en) else [finding.problem, finding.remedy]
    return in_plain_words(joined(parts, " "))
