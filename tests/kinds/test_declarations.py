import subprocess
import sys
from dataclasses import fields
from pkgutil import resolve_name

from geodb.formats.options import ReadOptions
from geodb.kinds import import_kinds, network_kinds
from geodb.kinds.settings import settings_class
from geodb.services.imports.loading import Importer
from geodb.services.settings import Settings
from geodb.services.solutions.processing import Processor


def test_all_that_a_declaration_names_exists(sql):
    for kind in import_kinds().values():
        assert isinstance(resolve_name(kind.importer), Importer)
        assert {option.name for option in kind.options} <= {each.name for each in fields(ReadOptions)}
    for kind in network_kinds().values():
        assert isinstance(resolve_name(kind.processor), Processor)
        assert all(callable(resolve_name(name)) for name in (kind.check, kind.closures) if name)
        assert all(each.in_network for each in kind.imports)
        for results in (kind.results, *kind.other_results):
            assert sql(f"SELECT solution_id, vertex_id FROM geodb.{results.table}") == []
            assert sql(f"SELECT solution_id, vertex FROM geodb.{results.view}") == []


def test_reading_the_declarations_loads_nothing_heavy():
    script = "import sys, geodb.kinds as k; k.import_kinds(); print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_every_setting_is_described():
    fields_of_all = [item for kind in network_kinds().values() for item in settings_class(kind).model_fields.items()]
    assert [name for name, field in fields_of_all if not field.description] == []


def test_a_network_shows_only_the_settings_that_apply(triangle, geodb):
    shown = geodb("network", "set", "net", "alpha=0.01")
    assert "sigma_mm_per_sqrt_km" in shown.out
    assert ("max_tilt_arcsec" in shown.out, "NAD27" in shown.out, shown.err) == (False, False, "")

    shown = geodb("network", "set", "net", "drift_degree=2")
    assert "(leveling) has no use for the setting drift_degree" in shown.err
    assert shown.out.splitlines()[-1].split(maxsplit=2) == ["drift_degree", "2", "saved, but not used"]
    assert geodb.json("network", "show", "net")["settings"].keys() == Settings.model_fields.keys()
