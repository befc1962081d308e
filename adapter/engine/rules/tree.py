"""Decision trees (Entscheidungsbaumdiagramme): numbered questions that end in an answer code."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

PASSED = ""  # the end of a tree that only rejects: nothing stands in the way


class Check(NamedTuple):
    """One question of a tree, as it was answered for one case."""

    tree: str  # "E_0622"
    step: int
    question: str
    answer: bool


class Branch(NamedTuple):
    """A question. Each answer leads to the number of the next step, or to an answer code."""

    question: str
    yes: int | str
    no: int | str


class Verdict(NamedTuple):
    tree: str
    code: str
    path: tuple[Check, ...]


@dataclass(frozen=True, slots=True)
class Tree:
    name: str
    title: str
    nodes: Mapping[int, Branch]  # the first is the root

    def walk(self, answers: Mapping[int, bool]) -> Verdict:
        """Follow the answers from the root to a code. Only the steps on that way need an answer."""
        path = []
        step: int | str = next(iter(self.nodes))
        while isinstance(step, int):
            node, answer = self.nodes[step], answers[step]
            path.append(Check(self.name, step, node.question, answer))
            step = node.yes if answer else node.no
        return Verdict(self.name, step, tuple(path))
