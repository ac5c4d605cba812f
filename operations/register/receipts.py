"""Receipts, by which a step that is sent again is known. Each is written in the same transaction as its step."""

import hashlib
import json
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.tables import history, receipts
from scmt_messages.text import say


class Receipt(NamedTuple):
    key: str
    content: str

    @classmethod
    def of(cls, key: object, content: object) -> "Receipt":
        """From any values that can be written as JSON."""
        return cls(*(hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest() for part in (key, content)))


def key_reused() -> StepRefusedError:
    return StepRefusedError(RefusalKind.DATA, say("This Idempotency-Key was used for another request. Give a new one."))


def case_with_receipt(connection: Connection, receipt: Receipt) -> int | None:
    """The id of the case on which this step was taken, if it was."""
    query = select(receipts.c.content, history.c.case_id).join(history).where(receipts.c.key == receipt.key)
    found = connection.execute(query).first()
    if found and found.content != receipt.content:
        raise key_reused()
    return found.case_id if found else None


def write_receipt(connection: Connection, receipt: Receipt, history_id: int) -> None:
    connection.execute(insert(receipts).values(history_id=history_id, **receipt._asdict()))
