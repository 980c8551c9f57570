"""A QGIS project on the register, and its styles."""
