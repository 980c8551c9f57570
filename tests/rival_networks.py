"""Networks whose made-up solutions compete for a few marks, and the rule of docs/versions.md in plain Python."""

import random
from dataclasses import dataclass

from psycopg.types.json import Jsonb

MARKS = list("ABCDEFG")
QUANTITIES = {"leveling": "height", "gnss-heights": "height", "gravity": "gravity", "gnss": "position"}
NETWORKS = {f"{kind}-{number}": kind for kind in QUANTITIES for number in range(1 if kind == "gnss-heights" else 3)}
CONVENTIONS = {
    "vertical_datum": ["local", "NAVD88", "NAVD29"],
    "gravity_datum": ["IGSN71", "Potsdam"],
    "frame": ["ITRF2008", "ITRF2014"],
    "epoch": ["2010.0", "2020.0"],
}
REFERENCES = {
    "height": ["local", "NAVD88", "NAVD29", "free"],
    "gravity": ["IGSN71", "IGSN71", "Potsdam", "free"],
    "position": ["ITRF2008", "ITRF2008", "ITRF2014", "free"],
}
CONTROL = {
    "height": ("height_m,vertical_datum", "100,NAVD88"),
    "gravity": ("gravity_mgal", "978100"),
    "position": ("lat,lon,h_m", "20,-100,100"),
}
SOLUTION = """
    INSERT INTO geodb.solution (network_id, kind, trial, revision, settings, input_digest, algorithm_revision,
        software_version, vertex_count, observation_count, flagged_count, dof, sigma_factor, details, warnings)
    VALUES (geodb._network_id(%s), %s, false, geodb._latest_revision(), %s, '', 2, '', %s, 1, 0, 0, 1, %s, '[]')
    RETURNING solution_id"""
RESULTS = {
    "height": """
        INSERT INTO geodb.height_result (solution_id, vertex_id, control, height_m, sigma_m, piece, vertical_datum)
        VALUES (%(id)s, geodb._vertex_id(%(mark)s), %(control)s, %(value)s, 0.01, 1, %(reference)s)""",
    "gravity": """
        INSERT INTO geodb.gravity_result
            (solution_id, vertex_id, control, gravity_mgal, sigma_mgal, piece, gravity_datum)
        VALUES (%(id)s, geodb._vertex_id(%(mark)s), %(control)s, 978000 + %(value)s, 0.01, 1, %(reference)s)""",
    "position": """
        INSERT INTO geodb.position_result (solution_id, vertex_id, control, h_m, lat_deg, lon_deg)
        VALUES (%(id)s, geodb._vertex_id(%(mark)s), %(control)s, %(value)s, 20, -100)""",
}


@dataclass
class Solution:
    id: int
    network: str
    quantity: str
    reference: str
    epoch: str
    is_tied: bool  # itself and its ancestors
    rows: dict  # by mark: (control, value)


class RivalNetworks:
    def __init__(self, geodb, sql, seed):
        self.sql, self.random = sql, random.Random(seed)
        self.solutions, self.first_published, self.official = [], [], {}  # the last two in the order of publishing
        self.conventions = {name: sql.value("SELECT geodb._convention_value(%s)", name) for name in CONVENTIONS}
        self.typed = {network: self.random.sample(MARKS, 3) for network in NETWORKS}
        geodb.load("vertices", "\n".join(["code,lat,lon", *(f"{mark},20,-100" for mark in MARKS)]))
        for network, kind in NETWORKS.items():
            header, values = CONTROL[QUANTITIES[kind]]
            text = "\n".join([f"vertex,{header}", *(f"{mark},{values}" for mark in self.typed[network])])
            geodb.load("control", text, "--allow-repeats", network=network, file=f"{network}.csv")

    def change(self):
        steps = [self.publish_new, self.publish_old, self.withdraw, self.set_convention, self.prune]
        self.random.choices(steps, weights=[5, 2, 2, 2, 1])[0]()

    def publish_new(self):
        self.publish(self.adjust())

    def publish_old(self):
        pruned = self.sql.column("SELECT solution_id FROM geodb.solution_summary WHERE pruned")
        idle = [each for each in self.solutions if each not in self.official.values() and each.id not in pruned]
        if idle:
            self.publish(self.random.choice(idle))

    def publish(self, solution):
        self.sql("SELECT geodb.publish(%s, 'approved', force => true)", solution.id)
        self.official.pop(solution.network, None)
        self.official[solution.network] = solution
        if solution not in self.first_published:
            self.first_published.append(solution)

    def withdraw(self):
        if self.official:
            network = self.random.choice(list(self.official))
            self.sql("SELECT geodb.withdraw(%s, 'in doubt')", self.official.pop(network).id)

    def set_convention(self):
        name = self.random.choice(list(CONVENTIONS))
        self.conventions[name] = value = self.random.choice(CONVENTIONS[name])
        with self.sql.connection.transaction():
            revision = self.sql.value("SELECT geodb._begin_change('set conventions')")
            self.sql("INSERT INTO geodb.convention VALUES (%s, %s, %s)", name, revision, value)

    def prune(self):
        draft = self.adjust()
        self.adjust(draft.network)
        assert self.sql.value("SELECT geodb._set_pruned(%s, true)", draft.id)

    def adjust(self, network=None):
        choice = self.random.choice
        network = network or choice(list(NETWORKS))
        quantity, is_free = QUANTITIES[NETWORKS[network]], self.random.random() < 0.15
        reference, epoch = choice(REFERENCES[quantity]), choice(CONVENTIONS["epoch"])
        values = [100, 100, 101, None] if quantity == "position" else [100, 100, 101]
        rows = {mark: (choice([None, "fixed", "weighted"]), choice(values)) for mark in self.random.sample(MARKS, 4)}
        alike = [each for each in self.official.values() if each.quantity == quantity and each.network != network]
        parent = choice([None, *alike])
        settings = {"constraint": "free" if is_free else "fixed", "control_from": [parent.network] if parent else []}
        details = {"frame": reference, "epoch": float(epoch)} if quantity == "position" else {}
        with self.sql.connection.transaction():
            key = self.sql.value(SOLUTION, network, NETWORKS[network], Jsonb(settings), len(rows), Jsonb(details))
            if parent:
                self.sql("INSERT INTO geodb.solution_dependency VALUES (%s, %s)", key, parent.id)
            for mark, (control, value) in rows.items():
                row = {"id": key, "mark": mark, "control": control, "value": value, "reference": reference}
                self.sql.connection.execute(RESULTS[quantity], row)
        is_tied = not is_free and (not parent or parent.is_tied)
        self.solutions.append(Solution(key, network, quantity, reference, epoch, is_tied, rows))
        return self.solutions[-1]

    def winners(self):
        """As {(quantity, mark): solution_id}."""
        offers = [
            ((*self._tier(solution, mark), self._is_secondhand(solution, mark), -order), solution, mark)
            for order, solution in enumerate(self.official.values())
            for mark in solution.rows
            if self._is_listed(solution, mark)
        ]
        worst_first = sorted(offers, key=lambda offer: offer[0], reverse=True)
        return {(solution.quantity, mark): solution.id for _, solution, mark in worst_first}

    def _is_listed(self, solution, mark):
        return solution.quantity == "height" or (
            solution.reference != "free" and solution.rows[mark] != ("fixed", None)
        )

    def _tier(self, solution, mark):
        own, reference = self.conventions, solution.reference
        if solution.quantity == "gravity":
            return (reference != own["gravity_datum"],)
        if solution.quantity == "height":
            is_foreign = own["vertical_datum"] not in ("local", reference)
            return reference == "free", is_foreign, NETWORKS[solution.network] != "leveling"
        has_no_height = solution.rows[mark][1] is None
        return not solution.is_tied, reference != own["frame"], solution.epoch != own["epoch"], has_no_height

    def _is_secondhand(self, solution, mark):
        control, _ = solution.rows[mark]
        if control and mark not in self.typed[solution.network]:
            return True
        earlier = self.first_published[: self.first_published.index(solution)]
        return control == "fixed" and any(self._copies(solution, other, mark) for other in earlier)

    def _copies(self, solution, other, mark):
        if other.network == solution.network or other.quantity != solution.quantity or mark not in other.rows:
            return False
        (_, value), (control, source) = solution.rows[mark], other.rows[mark]
        is_comparable = solution.quantity != "height" or solution.reference == other.reference
        return control != "fixed" and is_comparable and (value == source or None in (value, source))
