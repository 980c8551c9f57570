"""A private database that is thrown away."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geodb.store.cluster import Cluster


@contextmanager
def scratch_database() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="geodb-benchmark-") as folder:
        Path(folder).chmod(0o711)
        os.environ.pop("GEODB_URL", None)
        os.environ["GEODB_HOME"] = folder
        cluster = Cluster()
        try:
            yield Path(folder)
        finally:
            cluster.stop()
            shutil.rmtree(cluster.folder, ignore_errors=True)
