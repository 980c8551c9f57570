"""The error models of ancestors, kept in memory. Solutions never change, and siblings meet the same ancestors."""

from collections import defaultdict
from collections.abc import Collection
from weakref import WeakKeyDictionary

from geodb.adjust.error_model import ErrorModel
from geodb.adjust.tracing import Answers
from geodb.services.solutions.sigmas import queries
from geodb.store.connection import Connection, fetch_pairs, fetch_value

MOST_UNKNOWNS_KEPT = 2_000_000


class KeptModels:
    """By solution, the longest unused first. They serve one connection at a time."""

    def __init__(self) -> None:
        self._models: dict[int, ErrorModel] = {}
        self._transaction_keys: dict[int, str] = {}
        self.answers_by_way: dict[int, Answers] = defaultdict(dict)

    @staticmethod
    def of(connection: Connection) -> "KeptModels":
        return _BY_CONNECTION.setdefault(connection, KeptModels())

    @property
    def solution_ids(self) -> list[int]:
        return list(self._models)

    def serve(self, connection: Connection) -> None:
        """A later connection. After a restore, a number may stand for another solution."""
        present_keys = fetch_pairs(connection, queries.TRANSACTION_KEYS, [self.solution_ids])
        for solution_id in self.solution_ids:
            if present_keys.get(solution_id) != self._transaction_keys[solution_id]:
                self._drop(solution_id)
        _BY_CONNECTION[connection] = self

    def get(self, solution_id: int) -> ErrorModel | None:
        if (model := self._models.pop(solution_id, None)) is not None:
            self._models[solution_id] = model
        return model

    def add(self, solution_id: int, transaction_key: str, model: ErrorModel) -> None:
        self._models[solution_id], self._transaction_keys[solution_id] = model, transaction_key

    def make_room(self, connection: Connection, wanted_ids: Collection[int]) -> None:
        """The wanted solutions and their ancestors stay, however large they are."""
        excess = sum(each.system.size for each in self._models.values()) - MOST_UNKNOWNS_KEPT
        if excess <= 0:
            return
        needed_ids = set(fetch_value(connection, queries.WITH_ANCESTORS, [list(wanted_ids)]))
        for solution_id in self.solution_ids:
            if excess > 0 and solution_id not in needed_ids:
                excess -= self._drop(solution_id).system.size

    def _drop(self, solution_id: int) -> ErrorModel:
        del self._transaction_keys[solution_id]
        for answers in self.answers_by_way.values():
            answers.pop(solution_id, None)
        return self._models.pop(solution_id)


_BY_CONNECTION: WeakKeyDictionary[Connection, KeptModels] = WeakKeyDictionary()
