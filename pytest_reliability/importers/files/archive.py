"""The checks that a workbook passes before a library reads it."""

from __future__ import annotations

import zipfile
from typing import IO
from xml.parsers import expat

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers import limits

_BULK_PARTS = {
    "worksheet",
    "sst",
    "calcChain",
    "pivotCacheRecords",
    "pivotCacheDefinition",
    "document-content",
}
_CHUNK = 2**20


def is_open_document(place: str, file: IO[bytes]) -> bool:
    """Check a zipped workbook against the limits, and tell whether it is ods rather than xlsx.

    Every part is unpacked once, so that no size it declares has to be trusted.
    """
    with zipfile.ZipFile(file) as source:
        parts = source.infolist()
        if len(parts) > limits.MAX_WORKBOOK_PARTS:
            raise _too_large(place, f"{limits.MAX_WORKBOOK_PARTS:,} parts")
        if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
            raise _too_large(place, f"{limits.MAX_UNPACKED_BYTES // 10**9} GB when unpacked")
        elements = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            with source.open(part) as stream:
                root, own = _survey(place, stream)
            elements += own
            if elements > limits.MAX_XML_ELEMENTS:
                raise _too_large(place, f"{limits.MAX_XML_ELEMENTS:,} XML elements")
            if root not in _BULK_PARTS and own > limits.MAX_SETTINGS_ELEMENTS:
                raise _too_large(
                    place, f"{limits.MAX_SETTINGS_ELEMENTS:,} XML elements of settings"
                )
        return "content.xml" in source.namelist()


def _too_large(place: str, limit: str) -> ReliabilityError:
    return ReliabilityError(
        f"{place}: the workbook is over the limit of {limit}; save the one sheet as CSV"
    )


class _RootReached(Exception):
    """Ends the parsing of a part: entities can only be declared before its root."""


def _survey(place: str, stream: IO[bytes]) -> tuple[str, int]:
    """The name of an XML part's root and the number of its elements; nothing for other parts."""

    def refuse(*_: object) -> None:
        raise ReliabilityError(
            f"{place}: the workbook declares an XML document type or entities, which "
            "spreadsheets do not write and which are never expanded; save it again as xlsx or CSV"
        )

    def stop(name: str, _: object) -> None:
        raise _RootReached(name.rpartition(":")[2])

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = stop
    root: str | None = None
    elements = 0
    while chunk := stream.read(_CHUNK):
        elements += chunk.count(b"<") - chunk.count(b"</")
        try:
            if root is None:
                parser.Parse(chunk, False)
        except expat.ExpatError:
            root = ""
        except _RootReached as reached:
            root = str(reached)
    return (root, elements) if root else ("", 0)
