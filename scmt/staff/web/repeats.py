"""One click, one act, for any POST: a repeat waits for the first request, and is given the same answer.

Answers are kept only in memory. The steps of cases also have receipts in the register, which outlast a restart.
"""

from asyncio import Event
from collections import OrderedDict
from collections.abc import Container
from dataclasses import dataclass, field

from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from operations.register.receipts import Receipt, key_reused
from scmt_messages.errors import ScmtError

_MOST_ANSWERS = 1000
_IN_SCOPE = "scmt.exchange"


@dataclass
class _Answer:
    receipt: Receipt
    kept_if: Container[int]  # its status
    messages: list[Message] = field(default_factory=list)
    is_over: Event = field(default_factory=Event)

    @property
    def is_kept(self) -> bool:
        return bool(self.messages) and self.messages[0]["status"] in self.kept_if


@dataclass
class _Exchange:
    answers: OrderedDict[str, _Answer]  # of all requests, by key
    own: _Answer | None = None


class _RepeatedError(ScmtError):
    def __init__(self, first: _Answer) -> None:
        self.first = first


async def act_once(request: Request, receipt: Receipt, kept_if: Container[int]) -> None:
    """For a dependency, once the person is known. It returns only if the request's handler is to run."""
    exchange: _Exchange = request.scope[_IN_SCOPE]
    while first := exchange.answers.get(receipt.key):
        await first.is_over.wait()
        if first.is_kept:
            raise _RepeatedError(first) if first.receipt == receipt else key_reused()
    exchange.own = exchange.answers[receipt.key] = _Answer(receipt, kept_if)
    if len(exchange.answers) > _MOST_ANSWERS:
        exchange.answers.popitem(last=False)


class RepeatMiddleware:
    """It runs only on the event loop, so it needs no lock."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._answers = OrderedDict[str, _Answer]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = scope[_IN_SCOPE] = _Exchange(self._answers)

        async def send_and_keep(message: Message) -> None:
            if exchange.own:
                exchange.own.messages.append(dict(message))
            await send(message)

        try:
            await self._app(scope, receive, send_and_keep)
        except _RepeatedError as repeat:
            for message in repeat.first.messages:
                await send(dict(message))
        finally:
            if own := exchange.own:
                if not own.is_kept:
                    self._answers.pop(own.receipt.key, None)
                own.is_over.set()
