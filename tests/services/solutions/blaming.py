"""What the tests of blame share."""

from pyproj import Transformer

EXCLUDE = ("--exclude", "--reason", "test")
TO_ECEF = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
