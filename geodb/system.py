"""Which system this is. Read it as `system.IS_WINDOWS` when it is needed, so that a test can stand in for Windows."""

import os

IS_WINDOWS = os.name == "nt"
