"""The ways to put a claim to the test, and what each may conclude."""

import tempfile
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, Protocol, TypeAlias, TypeVar

import hypothesis
from hypothesis import configuration
from hypothesis.strategies import SearchStrategy

from rigorous_galerkin.core.errors import InputError, Undecided
from rigorous_galerkin.core.numerics.balls import precision

from .reals import BITS
from .truth import Truth, all_of, sufficient

T = TypeVar("T")
_SPARE_DRAWS = 3
Status: TypeAlias = Literal["proved", "held", "evidence", "refuted", "undecided"]


@dataclass(frozen=True)
class Profile:
    """The seed, and the factors on each check's number of examples and highest degree."""

    seed: int = 0
    examples: int = 1
    degrees: int = 1


@dataclass(frozen=True, repr=False)
class Finding:
    """What one check came to. `held` and `undecided` count examples."""

    claim: str
    status: Status
    held: int = 0
    undecided: int = 0
    degree: int | None = None  # proved for every r up to this
    counterexample: Any = None
    values: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        if self.status == "proved":
            return "proved" + ("" if self.degree is None else f" for r ≤ {self.degree}")
        if self.status == "refuted":
            return "refuted" + (f" after {_examples(self.held)} held" if self.held else "")
        if self.status == "undecided" and not self.held + self.undecided:
            return "undecided"
        opening = {
            "held": "held on",
            "evidence": "evidence only:",
            "undecided": "undecided: held on",
        }
        text = f"{opening[self.status]} {_examples(self.held)}"
        return text + (f", {self.undecided} undecided" if self.undecided else "")


def _examples(count: int) -> str:
    return f"{count} example" + "s" * (count != 1)


class Check(Protocol):
    def run(self, profile: Profile) -> Finding: ...


def _decided(decide: Callable[[T], Truth], example: T) -> Truth:
    """A refusal by the solver is neither a pass nor a refutation."""
    try:
        with precision(BITS):
            return all_of([decide(example)])
    except Undecided:
        return Truth.UNDECIDED


@dataclass(frozen=True)
class EachDegree:
    """`decide(r)` settles the claim for all inputs of degree r."""

    claim: str
    decide: Callable[[int], Truth]
    up_to: int = 64

    def run(self, profile: Profile) -> Finding:
        top = self.up_to * profile.degrees
        for r in range(top + 1):
            truth = _decided(self.decide, r)
            if truth is Truth.FAILS:
                return Finding(self.claim, "refuted", counterexample=f"r = {r}")
            if truth is Truth.UNDECIDED:
                return Finding(self.claim, "undecided", values={"stopped at": f"r = {r}"})
        return Finding(self.claim, "proved", degree=top)


@dataclass(frozen=True)
class Computation:
    """A claim about fixed data. `decide` may write the numbers it finds into its argument."""

    claim: str
    decide: Callable[[dict[str, str]], Truth]
    evidence: bool = False  # what is decided only suggests the statement, and cannot refute it

    def run(self, profile: Profile) -> Finding:
        values: dict[str, str] = {}
        truth = _decided(self.decide, values)
        truth = sufficient(truth) if self.evidence else truth
        if truth is not Truth.HOLDS:
            status: Status = "refuted" if truth is Truth.FAILS else "undecided"
            return Finding(self.claim, status, values=values)
        if self.evidence:
            return Finding(self.claim, "evidence", held=1, values=values)
        return Finding(self.claim, "proved", values=values)


@dataclass(frozen=True)
class Examples:
    """A claim about drawn inputs. It is undecided unless most of them are decided."""

    claim: str
    inputs: SearchStrategy[Any]
    decide: Callable[[Any], Truth]
    count: int = 40
    evidence: bool = False  # what is decided only suggests the statement, and cannot refute it
    distinct: Callable[[Any], Hashable] | None = None  # no two inputs agree in this

    def run(self, profile: Profile) -> Finding:
        count = self.count * profile.examples
        if self.distinct is not None:
            drawn = _drawn(self.inputs, self.distinct, count, profile.seed)
            return Cases(self.claim, drawn, self.decide, self.evidence).run(profile)
        decide = (lambda x: sufficient(self.decide(x))) if self.evidence else self.decide
        finding = _search(self.claim, self.inputs, decide, count, profile.seed, shrink=False)
        if self.evidence and finding.status == "held":
            return replace(finding, status="evidence")
        return finding


@dataclass(frozen=True)
class Cases:
    """A claim about given inputs. It is undecided unless most of them are decided."""

    claim: str
    inputs: Sequence[Any]
    decide: Callable[[Any], Truth]
    evidence: bool = False  # what is decided only suggests the statement, and cannot refute it

    def run(self, profile: Profile) -> Finding:
        tally: Counter[Truth] = Counter()
        for case in self.inputs:
            truth = _decided(self.decide, case)
            if truth is Truth.FAILS and not self.evidence:
                return Finding(self.claim, "refuted", tally[Truth.HOLDS], counterexample=case)
            tally[sufficient(truth)] += 1
        held, undecided = tally[Truth.HOLDS], tally[Truth.UNDECIDED]
        status: Status = "evidence" if self.evidence else "held"
        return Finding(self.claim, status if held > undecided else "undecided", held, undecided)


@lru_cache(maxsize=4)
def _drawn(
    inputs: SearchStrategy[T], key: Callable[[T], Hashable], count: int, seed: int
) -> list[T]:
    """Inputs with different keys. Hypothesis repeats itself, so it draws more than are kept."""
    first: dict[Hashable, T] = {}

    def keep(example: T) -> Truth:
        first.setdefault(key(example), example)
        return Truth.HOLDS

    _search("", inputs, keep, _SPARE_DRAWS * count, seed, shrink=False)
    return list(first.values())[:count]


def check(
    claim: Callable[[T], Truth], inputs: SearchStrategy[T], *, examples: int = 100, seed: int = 0
) -> Finding:
    """Test a claim on drawn inputs. A counterexample is certain, and shrunk to a simple one."""
    if not isinstance(examples, int) or examples < 1:
        raise InputError(f"examples must be a whole number of at least 1, not {examples!r}")
    return _search(getattr(claim, "__name__", "claim"), inputs, claim, examples, seed, shrink=True)


class _Refuted(Exception):
    pass


def _search(
    claim: str,
    inputs: SearchStrategy[T],
    decide: Callable[[T], Truth],
    count: int,
    seed: int,
    shrink: bool,
) -> Finding:
    tally: Counter[Truth] = Counter()
    counterexamples: list[T] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),  # not the caller's
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
        report_multiple_bugs=False,
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(inputs)
    def attempt(example: T) -> None:
        truth = _decided(decide, example)
        if truth is Truth.FAILS:
            counterexamples.append(example)
            raise _Refuted
        if not counterexamples:
            tally[truth] += 1

    with _scratch_storage(), suppress(_Refuted):
        attempt()
    held, undecided = tally[Truth.HOLDS], tally[Truth.UNDECIDED]
    if counterexamples:  # hypothesis runs its simplest one last
        return Finding(claim, "refuted", held, undecided, counterexample=counterexamples[-1])
    return Finding(claim, "held" if held > undecided else "undecided", held, undecided)


@contextmanager
def _scratch_storage() -> Iterator[None]:
    """Even without a database, hypothesis would write caches into the current folder."""
    saved = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(saved)
