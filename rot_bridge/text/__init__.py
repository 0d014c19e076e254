"""Text, within limits: lines, their cells, the names above them, JSON and YAML."""
