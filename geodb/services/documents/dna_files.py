"""Networks as input for DynAdjust, at the epoch of measurement."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from geodb.arrays import Array, Flags
from geodb.errors import GeodbError
from geodb.formats.networks import dna_records as dna
from geodb.formats.networks.dna_writer import dna_geoid, dna_measurements, dna_stations
from geodb.geodesy.ellipsoids import GRS80
from geodb.messages import Message, some
from geodb.services.combined.network import load_network
from geodb.services.combined.settings import CombinedSettings
from geodb.services.documents.dna_combined import add_terrestrial
from geodb.services.documents.network_files import clusters_of, codes_of
from geodb.services.horizontal.campaign import Campaign, Reference
from geodb.services.horizontal.gnss_assembly import load_campaign
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.processing import Task
from geodb.store.connection import Connection, fetch_value

ITRF_OF_ALIAS = "SELECT min(frame) FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(%s)"


def dna_texts(task: Task[Any]) -> tuple[dict[str, str], list[Message]]:
    """By their suffixes. Also what the files could not carry."""
    if (kind := task.kind.name) not in EXPORTERS:
        raise GeodbError(Message("network-export.kind-not-for-dna", kind=kind))
    records = EXPORTERS[kind](task)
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
    records.clusters = _vector_clusters(campaign, codes, records, np.ones(len(campaign.rows.end), dtype=bool))
    return records


def _combined(task: Task[CombinedSettings]) -> dna.Records:
    network = load_network(task)
    if network.sites.ellipsoid != GRS80:
        raise GeodbError(Message("network-export.ellipsoid-not-for-dna"))
    records, codes = _labeled(task.connection, network.campaign.reference), codes_of(network.points)
    records.clusters = _vector_clusters(network.campaign, codes, records, ~network.is_control_row)
    add_terrestrial(records, network, codes)
    return records


def _vector_clusters(campaign: Campaign, codes: Array, records: dna.Records, wanted: Flags) -> list[dna.Cluster]:
    assert records.date
    rows, members, clusters = campaign.rows, [], []
    for start, end, (x, y, z) in zip(codes[rows.start], codes[rows.end], rows.vector_m.tolist(), strict=True):
        members.append(dna.Member(first=start or end, second=end if start else "", values=(x, y, z)))
    for own, covariance in clusters_of(campaign):
        if kept := [members[row] for row in own if wanted[row]]:
            part = covariance[np.ix_(*[np.repeat(wanted[own], 3)] * 2)]
            clusters.append(dna.Cluster(members=kept, covariance=part, frame=records.frame, date=records.date))
    return clusters


EXPORTERS: dict[str, Callable[[Task[Any]], dna.Records]] = {"gnss": _gnss, "combined": _combined}
