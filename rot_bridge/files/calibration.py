"""Adding a tip, an axis or a joint to a calibration file, and losing none of the others."""

from __future__ import annotations

from pathlib import Path

from rot_bridge.config.calibration import Calibration, calibration_text, read_calibration
from rot_bridge.files.atomic import write_text


def save_calibration(file: str, in_use: Calibration, found: Calibration) -> None:
    """The file is read again, since another process may have added to it. A damaged one stays."""
    path = Path(file).expanduser()
    stored = read_calibration(path) or Calibration()
    write_text(path, calibration_text(in_use.updated(stored).updated(found)))
