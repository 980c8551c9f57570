"""Any sequence of changes to the identity of marks loses no observation, and leaves every version verifying."""

import random
from contextlib import closing, suppress
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import pytest

import geodb as package
from geodb.errors import GeodbError
from tests.sql import Sql

WHY = {"reason": "why"}
RESET_REFUSALS = {"sql.reset-already", "sql.impossible-reset-date", "sql.observed-before-reset"}


class Model:
    """Where each run belongs. A mark is known by its first code, and the real ones all stand at one height."""

    def __init__(self, codes):
        self.meaning = {code: code for code in codes}
        self.shown = {code: code for code in codes}
        self.merged, self.aliases, self.resets, self.runs = {}, {}, [], {}

    def add(self, code):
        self.meaning[code] = self.shown[code] = code

    def kept(self, mark):
        while onward := self.merged.get(mark) or self.aliases.get(mark):
            mark = onward
        return mark

    def on(self, mark, day):
        mark = self.kept(mark)
        for old, new, since in self.resets if day else ():
            if mark == self.kept(old) and day >= since:
                return self.on(new, day)
            if mark == self.kept(new) and day < since:
                return self.on(old, day)
        return mark

    def place(self, start, end, day):
        for marks in [(self.on(start, day), self.on(end, day)), (self.kept(start), self.kept(end))]:
            if marks[0] != marks[1]:
                return (*map(self.shown.get, marks), False)
        return self.shown[start], self.shown[end], True


class Agency:
    def __init__(self, register, seed):
        self.db, self.random, self.numbers = register, random.Random(seed), count(1)
        self.model = Model("ABCDEF")
        self.load("parent", [(a, b, self.day()) for a, b in zip("ABCDEF", "BCDEFA", strict=True)])
        Path("control.csv").write_text("vertex,height_m\nA,100\n")
        register.import_files("control", "control.csv", network="parent")
        register.set_settings("parent", heights="leveled")
        self.adjust("parent")
        self.load("child", [("B", "C", None)])
        register.set_settings("child", heights="leveled", control_from="parent", control_from_as="weighted")

    def day(self):
        return date(2000, 1, 1) + timedelta(500 * self.random.randrange(12))

    def code(self):
        return self.random.choice(sorted(self.model.meaning))

    def mark(self):
        return self.model.kept(self.model.meaning[self.code()])

    def new_code(self):
        return f"N{next(self.numbers)}"

    def load(self, network, runs):
        lines = ["from,to,dh_m,distance_km,date"]
        for start, end, day in runs:
            number = next(self.numbers)
            self.model.runs[number] = (self.model.meaning[start], self.model.meaning[end], day)
            lines.append(f"{start},{end},{number}e-6,{number},{day or ''}")
        Path(f"{number}.csv").write_text("\n".join(lines))
        self.db.import_files("leveling", f"{number}.csv", network=network)

    def observe(self):
        start, end = self.code(), self.code()
        if self.model.meaning[start] != self.model.meaning[end]:
            day = self.random.choice([None, self.day(), self.day()])
            self.load(self.random.choice(["parent", "child"]), [(start, end, day)])

    def rename(self):
        mark, code = self.mark(), self.new_code()
        self.db.rename_vertex(self.model.shown[mark], code, **WHY)
        self.model.meaning[code], self.model.shown[mark] = mark, code

    def alias(self):
        mark, code = self.mark(), self.new_code()
        self.db.alias_vertex(self.model.shown[mark], code, **WHY)
        self.model.add(code)
        self.model.aliases[code] = mark

    def merge(self):
        duplicate, kept = self.mark(), self.mark()
        in_resets = {self.model.kept(mark) for reset in self.model.resets for mark in reset[:2]}
        if duplicate != kept and not {duplicate, kept} <= in_resets:
            self.db.merge_vertices(self.model.shown[duplicate], self.model.shown[kept], force=True, **WHY)
            self.model.merged[duplicate] = kept

    def part(self):
        for links, undo in [(self.model.merged, self.db.unmerge_vertex), (self.model.aliases, self.db.unalias_vertex)]:
            if links and self.random.random() < 0.6:
                mark = self.random.choice(sorted(links))
                undo(self.model.shown[mark], **WHY)
                del links[mark]

    def reset(self):
        old, new, day = self.mark(), self.new_code(), self.day()
        try:
            self.db.reset_vertex(self.model.shown[old], new, date=day, **WHY)
        except GeodbError as error:
            if error.code not in RESET_REFUSALS:
                raise
        else:
            self.model.add(new)
            self.model.resets.append((old, new, day))

    def unreset(self):
        if self.model.resets:
            _, new, _ = self.model.resets.pop(self.random.randrange(len(self.model.resets)))
            self.db.unreset_vertex(self.model.shown[new], **WHY)

    def adjust(self, network=None):
        network = network or self.random.choice(["parent", "child"])
        with suppress(GeodbError):  # a reset may have cut it off from its control
            version = self.db.adjust(network)["version"]
            if version == 1 or self.random.random() < 0.4:
                self.db.publish(f"{network}@{version}", force=True, **WHY)

    def step(self):
        changes = [self.rename, self.alias, self.merge, self.part, self.reset, self.unreset, self.adjust]
        self.random.choice([*changes, self.merge, self.adjust, self.observe, self.observe])()


def check_sequence(geodb, sql, url, seed, step_count):
    with package.connect(url) as register:
        agency = Agency(register, seed)
        for step in range(step_count):
            agency.step()
            stored = sql("SELECT distance_km::integer, from_vertex, to_vertex, excluded FROM geodb.leveling_run")
            expected = {number: agency.model.place(*run) for number, run in agency.model.runs.items()}
            assert {row[0]: tuple(row[1:]) for row in stored} == expected, f"step {step}"
            if step == step_count // 2:
                geodb("solution", "prune", "parent", "--keep", 1, "--older-than-days", 0)
    for code, mark in agency.model.meaning.items():
        found = sql.value("SELECT code FROM geodb.vertex WHERE vertex_id = geodb._vertex_id(%s)", code)
        assert found == agency.model.shown[agency.model.kept(mark)]
    for label in sql.column("SELECT network || '@' || version FROM geodb.solution_summary WHERE pruned"):
        geodb("solution", "rebuild", label)
    version_count = sql.value("SELECT count(*) FROM geodb.solution")
    assert geodb("solution", "verify", "--all").out.count("verified") == version_count


def test_a_short_sequence_loses_nothing(geodb, sql, url):
    check_sequence(geodb, sql, url, seed=0, step_count=10)


@pytest.mark.sweep
def test_a_long_sequence_loses_nothing(geodb, sql, url):
    check_sequence(geodb, sql, url, seed=1, step_count=70)


@pytest.mark.sweep
@pytest.mark.parametrize("dump", ["0.1.0/database.dump", "trust/register.dump"])
def test_versions_of_every_kind_from_the_first_release_verify_after_every_change(cli, new_database, dump):
    url = new_database("template0")
    cli("db", "restore", Path(__file__).parents[2] / "releases" / dump, "--url", url)
    with closing(Sql(url).connection) as connection:
        query = """SELECT DISTINCT ON (m.solution_id, m.control) c.code
                   FROM geodb._result_mark m JOIN geodb.vertex_catalog c USING (vertex_id)
                   ORDER BY m.solution_id, m.control, c.code"""
        for number, code in enumerate(sorted({row.code for row in connection.execute(query)})):
            connection.execute("SELECT geodb.rename_vertex(%s, %s, 'why')", [code, f"renamed {number}"])
            kept = f"kept {number}"
            connection.execute("SELECT geodb.alias_vertex(%s, %s, 'why')", [code, kept])
            connection.execute("SELECT geodb.unalias_vertex(%s, 'why')", [kept])
            connection.execute("SELECT geodb.merge_vertices(%s, %s, 'why')", [code, kept])
        values = "SELECT code, height_m, gravity_mgal, h_m FROM geodb.vertex_catalog WHERE code LIKE 'kept %'"
        assert any(row.height_m for row in connection.execute(values))
        connection.execute("SELECT geodb.reset_vertex('kept 0', 'new', '1900-01-01', 'why')")
        version_count = connection.execute("SELECT count(*) FROM geodb.solution").fetchone()[0]
    assert cli("solution", "verify", "--all", "--url", url).out.count("verified") == version_count
