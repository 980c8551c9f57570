"""Time a batch of public datasheets, each with a photo, from a published leveling network.

Usage: python -m benchmarks.datasheets [--marks 20000] [--sheets 500]
"""

import argparse
import io
import sys

import numpy as np
from PIL import Image

from benchmarks.leveling import load
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import leveling_network
from benchmarks.timing import report, timed
from geodb.store.schema import connect

PHOTO_PX = (2000, 1500)


def attach_photos(codes: list[str]) -> None:
    """Each is different, since a PDF keeps equal pictures once."""
    random = np.random.default_rng(1)
    with connect() as connection, connection.transaction():
        for code in codes:
            file, blotches = io.BytesIO(), Image.fromarray(random.integers(0, 256, (30, 40, 3), dtype=np.uint8))
            blotches.resize(PHOTO_PX, Image.Resampling.BILINEAR).save(file, "JPEG")
            query = "INSERT INTO geodb.vertex_attachment (code, file, content) VALUES (%s, 'mark.jpg', %s)"
            connection.execute(query, [code, file.getvalue()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=20_000)
    parser.add_argument("--sheets", type=int, default=500)
    arguments = parser.parse_args()
    with scratch_database() as folder:
        load(folder, network := leveling_network(arguments.marks))
        timed("adjust", "national")
        timed("solution", "publish", "national@1", "--reason", "benchmark", "--force")
        attach_photos(codes := network.codes[: arguments.sheets].tolist())
        (listing := folder / "codes.txt").write_text("\n".join(codes), encoding="utf-8")
        for output, options in [("all.html", []), ("all.pdf", []), ("folder", ["--format", "pdf"])]:
            figures = timed("datasheet", "--list", str(listing), "--public", "-o", str(folder / output), *options)
            report(f"{len(codes)} datasheets, to {output}", *figures)
        if len(list((folder / "folder").iterdir())) != len(codes):
            sys.exit("Some datasheets are missing.")


if __name__ == "__main__":
    main()
