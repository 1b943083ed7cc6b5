import pytest

from suffstat.data import download
from tests.data.publishers import Publishers


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name, and give the path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save sheets, each a list of rows, and give the path."""
    import xlsxwriter

    def save(sheets, name="book.xlsx"):
        with xlsxwriter.Workbook(tmp_path / name, {"default_date_format": "yyyy-mm-dd"}) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                for i, row in enumerate(rows):
                    sheet.write_row(i, 0, row)
        return tmp_path / name

    return save


@pytest.fixture
def serve(monkeypatch):
    """Start the stand-in for the publishers on a folder, and send all downloads to it with no pauses."""
    servers = []

    def start(folder, **options):
        servers.append(Publishers(folder, **options).__enter__())
        monkeypatch.setenv("SUFFSTAT_MIRROR", servers[-1].url)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SUFFSTAT_OFFLINE", raising=False)
        monkeypatch.setattr(download, "WAITS", (0,) * len(download.WAITS))
        monkeypatch.setattr(download, "PACE", 0)
        return servers[-1]

    yield start
    for server in servers:
        server.__exit__()
