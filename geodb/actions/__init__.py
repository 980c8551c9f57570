"""What a command and the Python API both do, where that is more than one call of a service.

A request refuses wrong usage when it is made, before any database is opened.
"""
