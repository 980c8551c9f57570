"""One module for each command, or for commands that need the same libraries. `contents.py` lists them."""
