import io
import zipfile

import openpyxl
import pytest

from pytest_reliability.importers import read_failures


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a failure file."""

    def read(content, **options):
        path = tmp_path / "failures"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_failures(path, **options)

    return read


@pytest.fixture(scope="session")
def workbook():
    """An xlsx file of the given sheets. ``edit`` maps a part's name to a change of its bytes."""

    def build(edit=None, **sheets):
        book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(edited, "w", 8) as target:
            for name in source.namelist():
                change = (edit or {}).get(name, bytes)
                target.writestr(name, change(source.read(name)))
        return edited.getvalue()

    return build
