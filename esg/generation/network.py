"""The least-cost flow problem, as both of its solvers take it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Network:
    """A flow problem. No two arcs have both ends in common, and no cost is negative.

    Attributes:
        tails, heads, costs: For each arc, where it starts and ends and what a unit costs.
        surplus: For each vertex, how much more must leave it than enters. The vertices that
            have arcs are strongly connected, and their surpluses sum to zero.
    """

    tails: Sequence[int]
    heads: Sequence[int]
    costs: Sequence[int]
    surplus: Sequence[int]
