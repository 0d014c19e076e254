"""Speed and memory as ratios to peers measured in the same run. See docs/performance.md."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))  # for the scenes in support/
