"""Formats that their first bytes name, whether or not geodb reads them.

A format that is missing here still loads, and is still found by trial reads. A signature gives it a name in messages,
and lets a damaged file be refused by its own reader.
"""

import codecs
import re
from dataclasses import dataclass, replace
from typing import Literal

HEAD_BYTES = 20_000
TIFF = r"\A(II[*+]\0|MM\0[*+])"
ZIP = r"\APK\x03\x04"
OFFICE_97 = b"\xd0\xcf\x11\xe0"
GEO_KEY_TAGS = (b"\xaf\x87\x03\0", b"\x87\xaf\0\x03")  # tag 34735, of type SHORT, in either byte order
GEOID_TAG = b"VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"  # as PROJ marks its geoids
CONTROL_BYTES = bytes({*range(32)} - {*b"\t\n\r\f\x1a"})

Role = Literal[
    "data",  # for a reader to try
    "document",  # holds nothing to load
    "raw",  # a GNSS processor's input
    "archive",
    "other-command",  # read by a command that is not an import
]


@dataclass(frozen=True)
class Signature:
    format: str  # a proper name, or a key of the message recognition.format
    pattern: str  # searched in the head, whose bytes are taken as Latin-1
    role: Role = "data"
    kinds: tuple[str, ...] = ()  # the kinds of import that read it, if it is theirs alone
    holds_table: bool = False  # so any kind of table may be in it, though `kinds` are the usual ones


GEOTIFF = Signature("GeoTIFF", TIFF, kinds=("geoid", "dem", "rate-grid"))
IMAGE = Signature("image", r"\A(\xff\xd8\xff|\x89PNG\r\n|GIF8[79]a|BM[\s\S]{4}\0{4}|RIFF[\s\S]{4}WEBP)", "document")
WORD = Signature("word", rf"\A\{{\\rtf|{ZIP}[\s\S]*?(word/(document|_rels)|opendocument\.text)", "document")
WEB_PAGE = Signature("web-page", r"(?i)\A\s*(<\?xml.*>\s*)?<(!doctype html|html)")
SIGNATURES = [
    Signature("PDF", r"\A%PDF-", "document"),
    IMAGE,
    Signature("media", r"\A([\s\S]{4}ftyp|RIFF[\s\S]{4}(AVI |WAVE)|ID3[\x02-\x04]|OggS\0|\x1aE\xdf\xa3)", "document"),
    WORD,
    Signature("slides", rf"{ZIP}[\s\S]*?(ppt/(slides|presentation|_rels)|opendocument\.presentation)", "document"),
    Signature("AutoCAD DWG", r"\AAC10\d\d\0", "document"),
    Signature("AutoCAD DXF", r"\A(\s*999\s*\n.*\n)*\s*0\s*\nSECTION|\AAutoCAD Binary DXF", "document"),
    Signature("gzip", r"\A\x1f[\x8b\x9d]", "archive"),
    Signature("RAR", r"\ARar!\x1a\x07", "archive"),
    Signature("7-Zip", r"\A7z\xbc\xaf\x27\x1c", "archive"),
    Signature("tar", r"\A([\s\S]{257}ustar|BZh\d1AY&SY|\xfd7zXZ\0)", "archive"),
    Signature("RINEX", r"\A.{55,62}(RINEX VERSION / TYPE|CRINEX VERS)", "raw"),
    Signature("ANTEX", r"\A.{55,62}ANTEX VERSION / SYST", "raw"),
    Signature("IONEX", r"\A.{55,62}IONEX VERSION / TYPE", "raw"),
    Signature("SP3", r"\A#[a-d][PV]\d{4} .*\n## ", "raw"),
    Signature("receiver", r"\A(\xb5b[\x01-\x28]|\xaaD[\x12\x13]|\$@[\s\S]{0,12}\0|JP055RLOGF)", "raw"),
    Signature("Leica GSI", r"(?m)^\*?(41|11)[\d.]{4}[-+]\S{8}", kinds=("leveling",)),
    Signature("Trimble DiNi", r"(?m)^For[ _]M5\||^ *\d+ Start-Line  +a?[BF]{2}", kinds=("leveling",)),
    Signature("Scintrex", r"(?m)^[ \t]*/\s*(CG-[56] |-+(LINE|LAT)-+|Station\s+Date\s+Time)", kinds=("gravimeter",)),
    Signature("CGxTool", r"(?m)^# *INFO *: *CG", kinds=("gravimeter",)),
    Signature("Micro-g", r"(?mi)^[^\w\n]*Micro-g\b.*\bProcessing Report", kinds=("absolute",)),
    Signature("RTKLIB", r"(?m)^% *(program +:|inp file +:|ref pos +:|GPST  |UTC  )", kinds=("baselines",)),
    Signature("DynAdjust DNA", r"\A\s*!#=DNA", kinds=("dynadjust", "baselines")),
    Signature("SINEX", r"\A(\s*%=SNX|(\*.*\n)*\+SOLUTION/)", kinds=("stations",)),
    Signature("IGN post-seismic", r"\A ?\w{4} +\w+ +\S{9} +\d\d:\d{3}:\d{5} +E +\d", kinds=("stations",)),
    Signature("Bernese", r"(?m)^ *NUM +STATION NAME +V?X", kinds=("stations",)),
    Signature("results", r"<gama-local-adjustment|DYNADJUST [A-Z ]*OUTPUT FILE", "document"),
    Signature("GNU Gama", r"<gama-(local|xml)[\s>]", kinds=("gama",)),
    Signature("ICGEM", r"(?m)^ *product_type +gravity_field", "other-command"),
    Signature("ISG", r"(?m)^begin_of_head[\s\S]*?^(ISG format|nrows)", kinds=("geoid",)),
    Signature("NTv2", r"\ANUM_OREC", kinds=("geoid",)),
    Signature("PSMSL", r"\A\s*\d{4}(\.\d+)?; *-?\d+; *(\d\d?|[NY]); *[01]{3}\s", kinds=("tide-gauge",)),
    Signature("DynaML", r"<DnaXmlFormat", kinds=("dynadjust",)),
    Signature("Trimble Data Exchange", r"\A\[General\]\s+Source=", kinds=("baselines",)),
    Signature("NGS GVX", r"<(\w+:)?GVX[\s>]", kinds=("baselines",)),
    Signature("LandXML", r"<LandXML[\s>]"),
    Signature("Trimble JobXML", r"<JOBFile[\s>]"),
    Signature("DNA geoid", r"\A# DNA geoid file", kinds=("dynadjust",)),
    Signature("TSoft", r"\A\[TSF-file\]"),
    Signature("NGL tenv3", r"\Asite +YYMMMDD", "other-command"),
    Signature("NMEA", r"\A\$G[A-Z]{4},"),
    Signature("KML", r"<kml[\s>]", kinds=("vertices",), holds_table=True),
    Signature("KMZ", rf"{ZIP}[\s\S]{{26}}[\w ./-]*\.kml", kinds=("vertices",), holds_table=True),
    Signature("GPX", r"<gpx[\s>]", kinds=("vertices",), holds_table=True),
    Signature("GeoPackage", r"\ASQLite format 3\0[\s\S]{52}GP", kinds=("vertices", "areas")),
    Signature("SQLite", r"\ASQLite format 3\0"),
    Signature("Microsoft Access", r"\A\0\x01\0\0Standard (Jet|ACE) DB"),
    Signature("GeoJSON", r'\A\s*\{[\s\S]*?"FeatureCollection"', kinds=("vertices", "plates", "areas")),
    Signature("LAS", r"\ALASF[\s\S]{0,24}\0"),
    Signature("NetCDF/HDF", r"\A(CDF[\x01\x02\x05]|\x89HDF\r\n)"),
    Signature("Parquet", r"\APAR1\x15"),
    WEB_PAGE,
]


def signature_of(data: bytes) -> Signature | None:
    head = head_text(data)
    if re.match(TIFF, head):  # its directory may be anywhere, and without a place on Earth it is a scan or a photo
        if GEOID_TAG in data:
            return replace(GEOTIFF, kinds=("geoid",))
        return GEOTIFF if any(tag in data for tag in GEO_KEY_TAGS) else IMAGE
    if data.startswith(OFFICE_97):
        is_word = "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data
        return WORD if is_word else None
    return next((each for each in SIGNATURES if re.search(each.pattern, head)), None)


def head_text(data: bytes) -> str:
    head = data[:HEAD_BYTES]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return head.decode("utf-16", errors="replace")
    return head.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def is_binary(data: bytes) -> bool:
    """Text that a fault has overwritten in part, or padded, is still text."""
    head = head_text(data).strip("\0").encode("latin-1", errors="replace")
    if max(head[::2].count(0), head[1::2].count(0)) > 0.45 * len(head) > 0.9 * head.count(0):
        return False  # UTF-16 with no mark
    others = len(head) - len(head.translate(None, CONTROL_BYTES[1:]))
    return others > 0.02 * len(head) or len(re.findall(b"\0+", head)) > max(3, 0.01 * len(head))
