import pytest


@pytest.fixture
def operator(new_operator):
    return new_operator("monthly", "2027-01-10 08:00")


@pytest.fixture
def load(operator, tmp_path):
    """Runs `import WHAT` on text or bytes, as the file in.csv."""

    def run(what, content, *options):
        path = tmp_path / "in.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return operator.cli("import", what, path, *options)

    return run
