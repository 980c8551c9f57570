"""The `geodb` command. `contents.py` lists its commands, and a command's module loads only when it is called."""
