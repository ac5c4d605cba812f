"""Sorting things into the groups that chains of links make."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def linked_groups(members: Iterable[T], links: Iterable[Iterable[T]]) -> list[list[T]]:
    """All the members of a link end up in one group. Groups, and their members, keep the order of `members`."""
    group_of = {member: [member] for member in members}
    for link in links:
        groups = {id(group_of[member]): group_of[member] for member in link}.values()
        largest, *others = sorted(groups, key=len, reverse=True) or [[]]
        for group in others:
            largest += group
            group_of.update(dict.fromkeys(group, largest))
    in_order: dict[int, list[T]] = {}
    for member, group in group_of.items():
        in_order.setdefault(id(group), []).append(member)
    return list(in_order.values())
