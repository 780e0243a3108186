"""The checks that a workbook passes before openpyxl sees it."""

from __future__ import annotations

import io
import zipfile
from contextlib import suppress
from xml.parsers import expat

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers import limits

_BULK_PARTS = {"worksheet", "sst", "calcChain", "pivotCacheRecords", "pivotCacheDefinition"}


def checked_copy(place: str, content: bytes) -> io.BytesIO:
    """The workbook unpacked within the limits, so that no size it declares has to be trusted."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        parts = {part.filename: part for part in source.infolist()}
        if "content.xml" in parts:
            raise ReliabilityError(f"{place}: OpenDocument is not read; save it as xlsx or CSV")
        if len(parts) > limits.MAX_WORKBOOK_PARTS:
            raise _too_large(place, f"{limits.MAX_WORKBOOK_PARTS:,} parts")
        if sum(part.file_size for part in parts.values()) > limits.MAX_BYTES:
            raise _too_large(place, f"{limits.MAX_BYTES // 10**6} MB when unpacked")
        elements = 0
        for name, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            with source.open(part) as stream:
                data = stream.read(part.file_size)
            if root := _root_element(place, data):
                own = data.count(b"<") - data.count(b"</")
                elements += own
                if elements > limits.MAX_XML_ELEMENTS:
                    raise _too_large(place, f"{limits.MAX_XML_ELEMENTS:,} XML elements")
                if root not in _BULK_PARTS and own > limits.MAX_SETTINGS_ELEMENTS:
                    raise _too_large(
                        place, f"{limits.MAX_SETTINGS_ELEMENTS:,} XML elements of settings"
                    )
                target.writestr(name, data)
    return copy


def _too_large(place: str, limit: str) -> ReliabilityError:
    return ReliabilityError(
        f"{place}: the workbook is over the limit of {limit}; save the one sheet as CSV"
    )


class _RootReached(Exception):
    """Ends the parsing of a part: entities can only be declared before its root."""


def _root_element(place: str, data: bytes) -> str:
    """The name of an XML part's root, or nothing if the part is not XML."""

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
    try:
        with suppress(expat.ExpatError):
            parser.Parse(data, True)
    except _RootReached as root:
        return str(root)
    return ""
