"""Disjoint sets."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Member = TypeVar("Member", bound=Hashable)


class Groups(Generic[Member]):
    def __init__(self) -> None:
        self._parent: dict[Member, Member] = {}

    def leader(self, member: Member) -> Member:
        while (parent := self._parent.get(member, member)) != member:
            self._parent[member] = self._parent.get(parent, parent)
            member = parent
        return member

    def join(self, a: Member, b: Member) -> bool:
        """Merge two members' groups. False if they were one already."""
        a, b = self.leader(a), self.leader(b)
        if a != b:
            self._parent[a] = b
        return a != b
