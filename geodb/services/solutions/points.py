"""The points of a network, and what is wrong or doubtful about them, in the user's terms."""

from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from geodb.arrays import Array, Columns, Flags, Integers, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.services.solutions.processing import OwnSettings, Task
from geodb.store import vertices
from geodb.wording import counted

MOST_PIECES_NAMED = MOST_CAUSES_NAMED = 10


@dataclass
class Points(Generic[OwnSettings]):
    """Numbered in the order of their keys. `obstacles` stop the adjustment; `warnings` go with the solution."""

    task: Task[OwnSettings]
    ids: Integers
    obstacles: list[str] = field(default_factory=list, kw_only=True)
    warnings: list[str] = field(default_factory=list, kw_only=True)
    notices: list[str] = field(default_factory=list, kw_only=True)

    def warn_users(self, text: str) -> None:
        """A warning that also travels with the official values."""
        self.warnings.append(text)
        self.notices.append(text)

    def __len__(self) -> int:
        return len(self.ids)

    def numbers(self, vertex_ids: Integers) -> Integers:
        return positions_in(self.ids, vertex_ids)

    def named(self, which: Flags | Integers) -> str:
        return vertices.named(self.task.connection, self.ids[which])

    def described(self, which: Flags, what: str) -> str:
        """'3 marks have no gravity: A, B, C.'"""
        return f"{counted(int(which.sum()), 'mark has', 'marks have')} {what}: {self.named(which)}."

    def by_cause(self, which: Integers, texts: Array) -> list[str]:
        """One line for each distinct text, with the points that have it."""
        causes = [text for text in dict.fromkeys(texts.tolist()) if text]
        lines = [f"{self.named(np.unique(which[texts == cause]))}: {cause}" for cause in causes[:MOST_CAUSES_NAMED]]
        return lines + ([f"And {len(causes) - len(lines):,} more like these."] if len(causes) > len(lines) else [])

    def stop_at_obstacles(self) -> None:
        if self.obstacles:
            raise GeodbError(f"Cannot adjust {self.task.network.name}. " + "\n\n".join(self.obstacles))

    def reached_control(self, rows: Columns, if_twice: str) -> tuple[Columns, Integers]:
        """The control that lies on these points, and their numbers."""
        numbers = self.numbers(rows["vertex_id"])
        if (unused := numbers < 0).any():
            codes = vertices.named(self.task.connection, rows["vertex_id"][unused])
            self.warnings.append(f"No observation reaches this control, so it was not used: {codes}.")
        if (twice := np.bincount(numbers[~unused], minlength=len(self)) > 1).any():
            self.obstacles.append(f"{self.described(twice, if_twice)} Exclude one of each.")
        return select_rows(rows, ~unused), numbers[~unused]

    def require_control(self, pieces: Integers, known: Integers, value: str) -> None:
        adrift = np.setdiff1d(pieces, pieces[known])
        if len(adrift):
            members = [pieces == piece for piece in adrift[:MOST_PIECES_NAMED]]
            lines = [f"  {counted(int(each.sum()), 'mark')}: {self.named(each)}" for each in members]
            lines += [f"  and {len(adrift) - len(members):,} more"] if len(adrift) > len(members) else []
            self.obstacles.append(
                f"{counted(len(adrift), 'piece has', 'pieces have')} no control:\n" + "\n".join(lines) + "\n"
                f"Give one mark of each {value} with geodb import control FILE --network {self.task.network.name}, "
                "or observe a tie to the rest. A mistyped code also cuts a piece off. "
                "--set constraint=free adjusts without control."
            )

    def one_label_per_piece(self, pieces: Integers, known: Integers, control: Columns, name: str) -> Array:
        by_piece = np.full(pieces.max() + 1, None, dtype=object)
        pieces, labels = pieces[known], control[name]
        by_piece[pieces] = labels
        for piece in np.unique(pieces[by_piece[pieces] != labels])[:MOST_PIECES_NAMED]:
            groups = [
                f"{label} at {self.named(known[(pieces == piece) & (labels == label)])}"
                for label in dict.fromkeys(labels[pieces == piece])
            ]
            self.obstacles.append(
                f"Connected control differs in {name}: {'; '.join(groups)}. Exclude or correct it so that one is left."
            )
        return by_piece
