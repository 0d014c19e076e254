"""Lines, JSON and YAML, within limits: what parameter files and recordings both need."""
