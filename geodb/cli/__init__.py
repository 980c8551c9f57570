"""The `geodb` command. Commands import their services when called, so that help is instant."""
