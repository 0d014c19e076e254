import importlib.util

import pytest
from support.commands import ROOT


@pytest.fixture(scope="session")
def scenes():
    """The benchmark's seeded motions, with their truth."""
    spec = importlib.util.spec_from_file_location("scenes", ROOT / "benchmarks/joint_scenes.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
