"""A status: the verdict in one line, which is all that a monitor shows, then the findings, then the facts."""

from geodb.cli.printing import Cells, known, moment, print_facts
from geodb.services.status.backup import Backup
from geodb.services.status.findings import Finding, span
from geodb.services.status.locks import Locks
from geodb.services.status.night import Night
from geodb.services.status.queue import Queue
from geodb.services.status.server import Server, Setting
from geodb.services.status.surveying import Status
from geodb.services.status.versions import Schema
from geodb.wording import counted

WHOSE_SETTING = {"database": " (this database)", "login": " (this login only)", "client": " (this client only)"}


def print_status(status: Status) -> None:
    names = ", ".join(dict.fromkeys(map(_name, status.problems)))
    print(
        f"{status.status.upper()}: {counted(len(status.problems), 'problem')}: {names}" if names else "OK: no problem"
    )
    for finding in status.problems:
        _print_finding(finding.level, finding)
    for finding in status.remarks:
        _print_finding("note" if finding.level == "note" else "ignored", finding)
    print()
    print_facts(_facts(status))
    if status.settings:
        print("\nSettings that a new client gets")
        print_facts({name: _setting(setting) for name, setting in status.settings.items()})


def _name(finding: Finding) -> str:
    return finding.description.code.removeprefix("status.")


def _print_finding(label: str, finding: Finding) -> None:
    print(f"\n{label}: {_name(finding)}")
    for line in str(finding.description).splitlines():
        print(f"  {line.strip()}")


def _facts(status: Status) -> Cells:
    official = status.official
    return {
        "release": status.release,
        **(_server(status.server) if status.server else {}),
        "schema": status.schema and _schema(status.schema),
        **(_queue(status.queue) if status.queue else {}),
        "last night": status.night and _night(status.night),
        "official": official and f"{counted(official['count'], 'solution')}, {official['stale_count']:,} stale",
        "locks": status.locks and _locks(status.locks),
        "last backup": status.backup and _backup(status.backup),
    }


def _server(server: Server) -> Cells:
    return {
        "server": f"PostgreSQL {server['version']}{', a standby' * server['is_standby']}",
        "extensions": ", ".join(f"{name} {version or 'absent'}" for name, version in server["extensions"].items()),
        "database": f"{server['database']}, {server['size_bytes'] / 1e6:,.0f} MB, as {server['login']}",
        "connections": f"{server['connection_count']:,} of {server['connection_limit']:,}",
    }


def _schema(schema: Schema) -> str:
    if schema["state"] == "missing":
        return "missing"
    return f"version {schema['version']} of release {schema['release']}, {schema['state']}"


def _queue(queue: Queue) -> Cells:
    waiting, running = f"{queue['waiting_count']:,} waiting", f"{queue['running_count']:,} running"
    if queue["oldest_waiting_s"] is not None:
        waiting += f" (up to {span(queue['oldest_waiting_s'])})"
    if queue["longest_running_s"] is not None:
        running += f" (up to {span(queue['longest_running_s'])})"
    return {
        "workers": f"{len(queue['workers']):,} alive",
        "queue": f"{waiting}, {running}, {queue['failed_count']:,} failed in 24 hours",
    }


def _night(night: Night) -> str:
    if night["started_at"] is None:
        return "none on record"
    runner = f"as job {night['job_id']}" if night["run_by"] == "worker" else "by command"
    made = f", {counted(night['new_version_count'], 'new version')}" if night["finished_at"] else ""
    return f"{night['state']}, begun {moment(night['started_at'])} {runner}{made}"


def _locks(locks: Locks) -> str:
    holders = [f"{held['login'] or held['pid']} keeps {held['keeps_out']} out" for held in locks["held"]]
    return ", ".join([*holders, f"{len(locks['waiting']):,} waiting"])


def _backup(backup: Backup) -> str:
    if backup["finished_at"] is None:
        return "none on record"
    when = f"{moment(backup['finished_at'])} ({span(known(backup['age_s']))} ago)"
    return f"{when}, {backup['file']}, {counted(backup['unsaved_change_count'], 'change')} since"


def _setting(setting: Setting) -> str | None:
    own = "".join(f"; {value} for {login}" for login, value in setting["by_login"].items())
    return setting["value"] and setting["value"] + WHOSE_SETTING.get(setting["source"] or "", "") + own
