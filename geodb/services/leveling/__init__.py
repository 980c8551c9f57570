"""Leveling networks: from runs, gravity and control to geopotential numbers and heights."""
