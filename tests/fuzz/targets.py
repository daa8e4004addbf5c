"""What is fuzzed. Each target takes bytes, and may fail only with an InputError or Rejected."""

import gzip
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rigorous_galerkin import InputError, Problem, Rejected
from rigorous_galerkin.core.certificates.codec import decode, encode
from rigorous_galerkin.core.certificates.verification import claims_of, read_document
from rigorous_galerkin.core.language.ivp import Ivp
from rigorous_galerkin.core.language.tokens import Mistake
from rigorous_galerkin.core.numerics.balls import CRUDE_BITS, precision
from rigorous_galerkin.problems.notations.translation import translate
from rigorous_galerkin.problems.sources import example_names, example_text

_CERTIFICATES = Path(__file__).parents[1] / "certificates"
_SHORT = 2  # entries of each list in a seed, so that mutations reach the structure


def reader(data: bytes) -> None:
    """A problem that is read prints as a text that reads the same."""
    try:
        problem = Ivp(data.decode(errors="replace"))
    except InputError:
        return
    again = Ivp(problem.text)
    assert (again, again.text) == (problem, problem.text)


def translators(data: bytes) -> None:
    """Likewise; and where the reader and a translator both accept a text, they agree."""
    text = data.decode(errors="replace")
    try:
        problem = Problem.parse(text)
    except InputError:
        return
    assert Ivp(problem.text) == problem
    if not problem._is_translated:
        with suppress(InputError, Mistake):
            assert Ivp(translate(text).text) == problem


def decoder(data: bytes) -> None:
    """All that `verify` does before the replay, whose time is bounded only by the proof's."""
    with suppress(InputError, Rejected), precision(CRUDE_BITS):
        document = read_document(data)
        module = claims_of(document["kind"])
        witness = decode(module.WITNESS, document["witness"], "witness")
        assert decode(module.WITNESS, encode(witness), "witness") == witness
        read_problem = getattr(module, "read_problem", Ivp)
        module.read_claim(read_problem(document["problem"]), document["claim"])


def seeds(target: str) -> Iterator[bytes]:
    if target == "decoder":
        for path in sorted(_CERTIFICATES.glob("*/*")):
            content = path.read_bytes()
            document = json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)
            yield json.dumps({**document, "witness": _shortened(document["witness"])}).encode()
        yield gzip.compress(b'{"format": 1}', mtime=0)
        return
    from tests.problems.notations.test_examples import READ, REFUSED

    texts = [read for _, read in READ] + [example_text(name) for name in example_names()]
    if target == "translators":
        texts = [text.replace("@", "") for text, _ in READ + REFUSED]
    yield from (text.encode() for text in texts)


def _shortened(value: object) -> object:
    if isinstance(value, dict):
        return {key: _shortened(item) for key, item in value.items()}
    return [_shortened(item) for item in value[:_SHORT]] if isinstance(value, list) else value
