"""The points of a network, and what is wrong or doubtful about them, in the user's terms."""

from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from geodb.arrays import Array, Columns, Flags, Integers, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.kinds.declaration import Quantity
from geodb.messages import Message, Some
from geodb.services.solutions.offered_control import offered_heights
from geodb.services.solutions.processing import OwnSettings, Task

MOST_PIECES_NAMED = MOST_CAUSES_NAMED = 10


@dataclass
class Points(Generic[OwnSettings]):
    """Numbered in the order of their keys. `obstacles` stop the adjustment; `warnings` go with the solution."""

    task: Task[OwnSettings]
    ids: Integers
    obstacles: list[Message] = field(default_factory=list, kw_only=True)
    warnings: list[Message] = field(default_factory=list, kw_only=True)
    notices: list[Message] = field(default_factory=list, kw_only=True)

    def warn_users(self, warning: Message) -> None:
        """A warning that also travels with the official values."""
        self.warnings.append(warning)
        self.notices.append(warning)

    def __len__(self) -> int:
        return len(self.ids)

    def numbers(self, vertex_ids: Integers) -> Integers:
        return positions_in(self.ids, vertex_ids)

    def named(self, which: Flags | Integers) -> Some:
        return self.task.named(self.ids[which])

    def by_cause(self, which: Integers, texts: Array) -> list[Message]:
        """One line for each distinct text, with the points that have it."""
        causes = [text for text in dict.fromkeys(texts.tolist()) if text]
        lines = [
            Message("marks.with-cause", marks=self.named(np.unique(which[texts == cause])), cause=cause)
            for cause in causes[:MOST_CAUSES_NAMED]
        ]
        hidden = len(causes) - len(lines)
        return lines + ([Message("marks.more-causes", count=hidden)] if hidden else [])

    def stop_at_obstacles(self) -> None:
        if self.obstacles:
            raise GeodbError(Message("adjustment.obstacles", network=self.task.network.name, obstacles=self.obstacles))

    def reached_control(self, rows: Columns, quantity: Quantity) -> tuple[Columns, Integers]:
        """The control that lies on these points, and their numbers."""
        numbers = self.numbers(rows["vertex_id"])
        if (unused := numbers < 0).any():
            codes = self.task.named(rows["vertex_id"][unused])
            self.warnings.append(Message("marks.control-not-reached", marks=codes))
        if (twice := np.bincount(numbers[~unused], minlength=len(self)) > 1).any():
            self.obstacles.append(Message("marks.control-twice", marks=self.named(twice), quantity=quantity))
        return select_rows(rows, ~unused), numbers[~unused]

    def require_control(self, pieces: Integers, known: Integers, quantity: Quantity) -> None:
        adrift = np.setdiff1d(pieces, pieces[known])
        if len(adrift):
            shown = [Message("marks.piece", marks=self.named(pieces == piece)) for piece in adrift[:MOST_PIECES_NAMED]]
            offers = offered_heights(self.task, self.ids[np.isin(pieces, adrift)]) if quantity == "height" else []
            self.obstacles.append(
                Message(
                    "marks.no-control",
                    count=len(adrift),
                    pieces=shown,
                    hidden=len(adrift) - len(shown),
                    quantity=quantity,
                    offers=offers,
                    network=self.task.network.name,
                )
            )

    def one_label_per_piece(self, pieces: Integers, known: Integers, control: Columns, name: str) -> Array:
        by_piece = np.full(pieces.max() + 1, None, dtype=object)
        pieces, labels = pieces[known], control[name]
        by_piece[pieces] = labels
        for piece in np.unique(pieces[by_piece[pieces] != labels])[:MOST_PIECES_NAMED]:
            groups = [
                Message(
                    "marks.labeled", label=str(label), marks=self.named(known[(pieces == piece) & (labels == label)])
                )
                for label in dict.fromkeys(labels[pieces == piece])
            ]
            self.obstacles.append(Message("marks.control-differs", column=name, groups=groups))
        return by_piece
