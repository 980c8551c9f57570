"""The worker: `job` runs one job, and `process` keeps Procrastinate's loop alive around it."""
