"""One sparse least-squares engine, and one small model per kind of observation."""
