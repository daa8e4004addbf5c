"""Handing the pieces of the ranges to other processes.

A proved state cannot leave its process. So a worker sends its witness, and the core here checks
that again: a worker is trusted no more than any other search.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeVar

from ..core.certificates.codec import decode, encode
from ..core.errors import InputError, Rejected
from ..core.flow.flow import Piece
from ..core.numerics.balls import to_fmpq, to_fraction
from ..core.numerics.interval import Interval
from .pieces import NotProved, Runner, one_by_one

R = TypeVar("R")
_WIDTH = 8  # pieces at a time, however many workers there are, so that the result is the same
_POLL_SECONDS = 0.1
_INTERPRETER = os.urandom(16)


class Executor(Protocol):
    """What is used of a `concurrent.futures.Executor`, whose module is slow to load."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


class _Refusal(NamedTuple):
    reason: str
    final: bool


def shared_runner(
    executor: Executor | None,
    prove: Callable[[Piece], R],
    find: Callable[[Piece], object],
    kind: type,
    replay: Callable[[Piece, Any], R],
    tick: Callable[[], None],
) -> Runner[R]:
    """`find` pickles, and gives a witness of this `kind` for `replay`. `prove` does both here."""
    local = one_by_one(prove)
    if executor is None:
        return local
    from concurrent.futures import wait

    def run(pieces: Sequence[Piece]) -> Iterator[R | NotProved]:
        sender = _INTERPRETER, os.getpid()
        plain = ([(to_fraction(x.lo), to_fraction(x.hi)) for x in piece] for piece in pieces)
        futures = [executor.submit(_work, sender, find, piece) for piece in plain]
        try:
            for piece, future in zip(pieces, futures):
                while not wait([future], _POLL_SECONDS).done:
                    tick()
                yield from outcome(piece, future.result())
        finally:
            for future in futures:
                future.cancel()

    def outcome(piece: Piece, answer: object) -> Iterator[R | NotProved]:
        if answer is None:
            yield from local.run([piece])
        elif isinstance(answer, _Refusal):
            yield NotProved(*answer)
        else:
            try:
                proof: R | NotProved = replay(piece, decode(kind, answer, "witness"))
            except (Rejected, InputError) as error:
                proof = NotProved(f"a worker's proof does not hold ({error})", final=True)
            yield proof

    return Runner(run, _WIDTH)


def _work(
    sender: object, find: Callable[[Piece], object], piece: Sequence[tuple[Fraction, Fraction]]
) -> object:
    """None in a thread of the sender, which would wait for ever for its turn at Arb."""
    if sender == (_INTERPRETER, os.getpid()):
        return None
    try:
        return encode(find([Interval(to_fmpq(lo), to_fmpq(hi)) for lo, hi in piece]))
    except NotProved as failure:
        return _Refusal(str(failure), failure.final)
