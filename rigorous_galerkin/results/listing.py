"""Results that are only text to show: a problem, or a list of problems."""

from dataclasses import dataclass
from typing import Any

from ..problems.sources import example_names, example_text
from .result import Result


@dataclass(frozen=True, repr=False)
class Listing(Result):
    text: str
    data: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        return self.data

    def __repr__(self) -> str:
        return self.text


def one_example(name: str) -> Listing:
    text = example_text(name).strip()
    comment, _, problem = text.partition("\n")
    return Listing(text, {"name": name, "description": comment.lstrip("# "), "problem": problem})


def all_examples() -> Listing:
    entries = [one_example(name).data for name in example_names()]
    width = max(len(entry["name"]) for entry in entries)
    lines = (f"{entry['name']:{width}}  {entry['description']}" for entry in entries)
    return Listing("\n".join(lines), {"examples": entries})
