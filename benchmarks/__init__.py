"""Speed and memory as ratios to peers in the same run. See docs/how_it_works/performance.md."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))  # for the scenes in support/
