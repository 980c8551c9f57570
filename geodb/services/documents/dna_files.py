"""Networks as input for DynAdjust, at the epoch of measurement."""

from datetime import datetime, timedelta
from typing import Any

from geodb.arrays import Array
from geodb.errors import GeodbError
from geodb.formats.networks import dna_records as dna
from geodb.formats.networks.dna_writer import dna_geoid, dna_measurements, dna_stations
from geodb.messages import Message, some
from geodb.services.documents.network_files import clusters_of, codes_of
from geodb.services.horizontal.campaign import Campaign, Reference
from geodb.services.horizontal.gnss_assembly import load_campaign
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.processing import Task
from geodb.store.connection import Connection, fetch_value

ITRF_OF_ALIAS = "SELECT min(frame) FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(%s)"


def dna_texts(task: Task[Any]) -> tuple[dict[str, str], list[Message]]:
    """By their suffixes. Also what the files could not carry."""
    if (kind := task.kind.name) != "gnss":
        raise GeodbError(Message("network-export.kind-not-for-dna", kind=kind))
    records = _gnss(task)
    codes = [each.code for each in records.stations]
    if unfit := [code for code in codes if len(code) > dna.CODE_WIDTH or not code.isascii() or code[0] == "*"]:
        raise GeodbError(Message("network-export.codes-not-for-dna", most_characters=dna.CODE_WIDTH, codes=some(unfit)))
    texts = {".stn": dna_stations(records), ".msr": dna_measurements(records)}
    return texts | ({".geo": dna_geoid(records)} if records.plumb_lines else {}), records.warnings


def _labeled(connection: Connection, reference: Reference) -> dna.Records:
    """DynAdjust knows the ITRFs, and not the frames that stand for them."""
    frame = fetch_value(connection, ITRF_OF_ALIAS, [reference.frame]) or reference.frame
    year = int(reference.epoch)
    date = datetime(year, 1, 1) + (datetime(year + 1, 1, 1) - datetime(year, 1, 1)) * (reference.epoch % 1)
    return dna.Records(frame=frame, date=date + timedelta(minutes=1))  # so that rounding does not lose a day


def _gnss(task: Task[GnssSettings]) -> dna.Records:
    campaign = load_campaign(task)
    records, codes = _labeled(task.connection, campaign.reference), codes_of(campaign.points)
    records.stations = [
        dna.Station(code=code, constraints="CCC" if role == "fixed" else "FFF", type="XYZ", coordinates=(x, y, z))
        for code, role, (x, y, z) in zip(codes, campaign.held.roles, campaign.initial_m.tolist(), strict=False)
    ]
    records.clusters = _vector_clusters(campaign, codes, records)
    return records


def _vector_clusters(campaign: Campaign, codes: Array, records: dna.Records) -> list[dna.Cluster]:
    assert records.date
    rows, members = campaign.rows, []
    for start, end, (x, y, z) in zip(codes[rows.start], codes[rows.end], rows.vector_m.tolist(), strict=True):
        members.append(dna.Member(first=start or end, second=end if start else "", values=(x, y, z)))
    return [
        dna.Cluster(
            members=[members[row] for row in own], covariance=covariance, frame=records.frame, date=records.date
        )
        for own, covariance in clusters_of(campaign)
    ]
