"""What writes and what only reads, and how to kill a writer while it waits."""

import multiprocessing
import shlex
from functools import partial
from pathlib import Path

import numpy as np
import psycopg

import geodb as package
from geodb.cli.main import main
from tests.areas import write_states
from tests.dems import write_dem
from tests.formats.gravity.test_absolute import REPORT
from tests.samples import OPTIONS, SAMPLES
from tests.small_networks import TRIANGLE
from tests.waiting import wait_until

TURN = "SELECT geodb._take_turn()"
NETWORK = "SELECT geodb._hold_network(geodb._network_id('net'))"
CHECK = "SELECT geodb._hold_check(geodb._network_id('net'))"
FIRST_SAMPLES = {kind: name for name, (kind, _) in reversed(SAMPLES.items())}

# Each command that writes: its arguments, and what another connection does to hold it up.
WRITING_COMMANDS = {
    **{
        f"import {kind}": (
            f"{kind}.txt --network new " + " ".join(f"--{key} {value}" for key, value in OPTIONS.get(name, {}).items()),
            TURN,
        )
        for kind, name in FIRST_SAMPLES.items()
    },
    "import absolute": ("pier.txt --network new", TURN),
    "import areas": ("states.geojson", TURN),
    "catalog distinct": ("A B --reason why", TURN),
    "import dem": ("ground.tif", TURN),
    "import auto": ("more.csv --network net", TURN),
    "import retract": ("1 --reason why", TURN),
    "import move": ("1 other --reason why", TURN),
    "demo": ("-o demo", TURN),
    "observation correct": ("1 dh_m=1.001 --reason why", TURN),
    "observation exclude": ("1 --reason why", TURN),
    "observation include": ("4 --reason why", TURN),
    "convention set": ("vertical_datum=OTHER", TURN),
    "convention logo": ("--remove", TURN),
    "convention use": ("colombia", TURN),
    "convention add-order": ("N2 --section-mm 5 --line-mm 7 --reason why", TURN),
    "network set": ("net power=0.9", TURN),
    "network unset": ("net heights", TURN),
    "catalog rename": ("A A1 --reason why", TURN),
    "catalog alias": ("A A2 --reason why", TURN),
    "catalog unalias": ("A3 --reason why", TURN),
    "catalog merge": ("S3 S1 --reason why", TURN),
    "catalog unmerge": ("S2 --reason why", TURN),
    "catalog reset": ("B BR --date 2020-01-01 --reason why", TURN),
    "catalog unreset": ("S4 --reason why", TURN),
    "network rename": ("net other --reason why", TURN),
    "network hide": ("empty --reason why", TURN),
    "catalog edit": ("A monument=Plate --reason why", TURN),
    "catalog visit": ("A --date 2020-01-01 --status Bueno", TURN),
    "catalog step": ("A --date 2020-01-01 --reason why", TURN),
    "catalog withdraw-visit": ("1 --reason why", TURN),
    "catalog attach": ("B sketch.pdf", TURN),
    "catalog withdraw-attachment": ("1 --reason why", TURN),
    "check": ("net", CHECK),
    "adjust": ("net", NETWORK),
    "recompute": ("", NETWORK),
    "worker": ("--until-empty", NETWORK),
    "job cancel": ("1", "LOCK geodb.job_outcome IN SHARE MODE"),
    "solution publish": ("net@4 --reason why", TURN),
    "solution withdraw": ("net@3 --reason why", TURN),
    "solution prune": ("net --keep 1 --older-than-days 0", TURN),
    "solution rebuild": ("net@1", TURN),
    "tide-gauge tie": ("port C --above-zero-m 9.5 --network net", TURN),
    "qgis": ("-o map.qgz --lang es", "LOCK public.layer_styles IN SHARE MODE"),
    "db upgrade": ("", "LOCK geodb.installation IN SHARE MODE"),  # its last step
    "db login": ("killed_login --role reader --no-password", "LOCK pg_authid IN SHARE MODE"),
    "db restore": (
        shlex.quote(str(Path(__file__).with_name("releases") / "0.1.0" / "database.dump")),
        "CREATE SCHEMA geodb_queue",
    ),
    "db backup": ("register.dump", "LOCK geodb.network"),
}
READING_COMMANDS = {
    "": "vertex search report datasheet export plan",
    "import": "list save",
    "observation": "show",
    "catalog": "history visits attachments save-attachment duplicates areas drift",
    "convention": "list orders",
    "network": "list show settings",
    "solution": "list show accuracy diff verify history",
    "leveling": "heights compare route exchange nodes potential",
    "gravity": "interpolate drift",
    "geoid": "list height check plan",
    "datum": "list potential w0",
    "tide-gauge": "list show",
    "station": "list near velocity fit",
    "epoch": "height stations point points models",
    "transform": "points pipeline",
    "job": "list",
    "db": "status start stop url",  # a private database that is behind gets `db upgrade` first, from any command
}

WRITING_CALLS = {
    "import_files": (lambda db: db.import_files("leveling", "more.csv", network="net"), TURN),
    "retract": (lambda db: db.retract(1, reason="why"), TURN),
    "move_import": (lambda db: db.move_import(1, "other", reason="why"), TURN),
    "correct_observation": (lambda db: db.correct_observation(1, dh_m=1.001, reason="why"), TURN),
    "exclude_observations": (lambda db: db.exclude_observations(1, reason="why"), TURN),
    "include_observations": (lambda db: db.include_observations(4, reason="why"), TURN),
    "set_settings": (lambda db: db.set_settings("net", power=0.9), TURN),
    "unset_settings": (lambda db: db.unset_settings("net", "heights"), TURN),
    "rename_vertex": (lambda db: db.rename_vertex("A", "A1", reason="why"), TURN),
    "alias_vertex": (lambda db: db.alias_vertex("A", "A2", reason="why"), TURN),
    "unalias_vertex": (lambda db: db.unalias_vertex("A3", reason="why"), TURN),
    "merge_vertices": (lambda db: db.merge_vertices("S3", "S1", reason="why"), TURN),
    "unmerge_vertex": (lambda db: db.unmerge_vertex("S2", reason="why"), TURN),
    "reset_vertex": (lambda db: db.reset_vertex("B", "BR", date="2020-01-01", reason="why"), TURN),
    "unreset_vertex": (lambda db: db.unreset_vertex("S4", reason="why"), TURN),
    "rename_network": (lambda db: db.rename_network("net", "other", reason="why"), TURN),
    "set_logo": (lambda db: db.set_logo(None), TURN),
    "hide_network": (lambda db: db.hide_network("empty", reason="why"), TURN),
    "edit_vertex": (lambda db: db.edit_vertex("A", monument="Plate", reason="why"), TURN),
    "visit": (lambda db: db.visit("A", date="2020-01-01", status="Bueno"), TURN),
    "record_step": (lambda db: db.record_step("A", date="2020-01-01", reason="why"), TURN),
    "withdraw_visit": (lambda db: db.withdraw_visit(1, reason="why"), TURN),
    "attach": (lambda db: db.attach("B", "sketch.pdf"), TURN),
    "withdraw_attachment": (lambda db: db.withdraw_attachment(1, reason="why"), TURN),
    "declare_distinct": (lambda db: db.declare_distinct("A", "B", reason="why"), TURN),
    "set_conventions": (lambda db: db.set_conventions(vertical_datum="OTHER"), TURN),
    "use_country": (lambda db: db.use_country("colombia"), TURN),
    "add_leveling_order": (lambda db: db.add_leveling_order("N2", section_mm=5, line_mm=7, reason="why"), TURN),
    "check": (lambda db: db.check("net"), CHECK),
    "adjust": (lambda db: db.adjust("net"), NETWORK),
    "recompute": (lambda db: db.recompute(), NETWORK),
    "publish": (lambda db: db.publish("net@4", reason="why"), TURN),
    "withdraw": (lambda db: db.withdraw("net@3", reason="why"), TURN),
    "query": (lambda db: db.query("-- by hand\nSELECT geodb.retract_import(1, 'why')"), TURN),
}
READING_CALLS = """close networks settings staleness solutions solution results residuals accuracy compare verify
    height_at visits attachments save_attachment identity_history search areas duplicates conventions leveling_orders
    plan drift catalog vertex report datasheet datasheets export stations_at move_to_epoch change_frame status"""

# But for a worker's progress and a recomputation's start, which are stored before they wait.
TABLES = """SELECT oid::regclass::text FROM pg_class
            WHERE relkind = 'r' AND relname NOT IN ('job_step', 'recomputation')
              AND (relnamespace = to_regnamespace('geodb') OR relname IN ('layer_styles', 'pg_authid'))"""


def run_command(line):
    try:
        main(shlex.split(line))
    except SystemExit as end:
        assert not end.code, line  # noqa: PT017


def command(name):
    arguments, hindrance = WRITING_COMMANDS[name]
    return partial(run_command, f"{name} {arguments}"), hindrance


def call(name):
    method, hindrance = WRITING_CALLS[name]

    def run():
        with package.connect() as register:
            method(register)

    return run, hindrance


def write_files():
    Path("more.csv").write_text("from,to,dh_m,distance_km\nC,D,1,1\n")
    Path("sketch.pdf").write_bytes(b"%PDF-1.4")
    Path("pier.txt").write_text(REPORT, encoding="latin-1")
    write_states("states.geojson")
    write_dem("ground.tif", np.full((20, 20), 800), -100.25, 20.25, 0.001)
    for kind, name in FIRST_SAMPLES.items():
        Path(f"{kind}.txt").write_bytes(SAMPLES[name][1])


def fill_register(url):
    """So that every writer has something to write. Version 1 is pruned, 3 is official, and 4 is stale."""
    months = "".join(f"{year},{month},7000\n" for year in range(1980, 2000) for month in range(1, 13))
    Path("sea.csv").write_text("year,month,level_mm\n" + months)
    Path("runs.csv").write_text(TRIANGLE + "\nA,B,1.001,1")
    Path("control.csv").write_text("vertex,height_m\nA,100")
    with package.connect(url) as register:
        register.import_files("leveling", "runs.csv", network="net")
        register.import_files("control", "control.csv", network="net")
        register.import_files("tide-gauge", "sea.csv", name="Port")
        register.import_files("control", "control.csv", network="empty")
        register.retract("control.csv", network="empty", reason="why")
        register.visit("A", date="2019-01-01", status="active")
        register.query("SELECT geodb.attach_to_vertex('A', 'sketch.pdf', '%PDF-1.4')")
        register.exclude_observations(4, reason="why")
        Path("spare.csv").write_text("code,lat,lon\nS1,20,-100\nS2,20,-100\nS3,20,-100")
        register.import_files("vertices", "spare.csv")
        register.alias_vertex("A", "A3", reason="why")
        register.merge_vertices("S2", "S1", reason="why")
        register.reset_vertex("S3", "S4", date="2020-01-01", reason="why")
        for alpha in (0.01, 0.02, 0.03, 0.04):
            register.set_settings("net", heights="leveled", alpha=alpha)
            register.adjust("net")
        register.publish("net@3", reason="why")
        register.set_settings("net", alpha=0.06)
        register.query("SELECT geodb._set_pruned(1, true), geodb.submit('net')")


def stored_rows(url):
    """Each table's rows, by the transactions that wrote them."""
    with psycopg.connect(url) as connection:
        tables = [name for (name,) in connection.execute(TABLES)]
        counts = (f"SELECT '{name}', xmin::text, count(*) FROM {name} GROUP BY 2" for name in tables)
        return set(connection.execute(" UNION ALL ".join(counts)))


def assert_nothing_is_stored_after_a_kill(url, write, hindrance):
    """The lock is freed at once, before the server's check can miss the client. A fork spares the imports."""
    before = stored_rows(url)
    writer = multiprocessing.get_context("fork").Process(target=write)
    writer.daemon = True
    with psycopg.connect(url) as holder, psycopg.connect(url, autocommit=True) as observer:
        holder.execute(hindrance)

        def waiting_session():
            assert writer.is_alive(), "it ended without waiting"
            query = "SELECT pid FROM pg_locks WHERE NOT granted AND %s = ANY (pg_blocking_pids(pid))"
            return observer.execute(query, [holder.info.backend_pid]).fetchone()

        writer.start()
        try:
            session = wait_until(waiting_session)
        finally:
            writer.kill()
            writer.join()
            holder.rollback()
        wait_until(lambda: not observer.execute("SELECT FROM pg_stat_activity WHERE pid = %s", session).rowcount)
    assert stored_rows(url) == before
