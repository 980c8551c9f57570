import zipfile
from pathlib import Path


def test_a_base_map_is_there_only_if_asked_for(geodb):
    def project(*options):
        geodb("qgis", "-o", "p.qgz", *options)
        return zipfile.ZipFile("p.qgz").read("geodb.qgs").decode()

    assert "type=xyz" not in project()
    assert "url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png" in project("--base-map", "osm")
    assert "XYZ tiles" in geodb.error("qgis", "-o", "other.qgz", "--base-map", "satellite", status=2)
    assert not Path("other.qgz").exists()
