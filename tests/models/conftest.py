import pytest

from suffstat.models import load


@pytest.fixture
def read(tmp_path):
    """Loads a model from its text."""

    def loaded(text, **options):
        path = tmp_path / "m.mod"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(path, **options)

    return loaded
