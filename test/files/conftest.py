import pytest


@pytest.fixture
def convert(cli, tmp_path):
    """Converts text or bytes, saved under a name that gives no hint of the format."""

    def run(content, *flags, command="convert"):
        file = tmp_path / "input.dat"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return cli(command, file, *flags)

    return run
