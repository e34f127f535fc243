"""A PDF file that is written object by object, so that memory does not grow with its pages.

pypdf parses and serialises the objects. Its own writer would hold all of them until the end.
"""

import zlib
from array import array
from io import BytesIO
from typing import Any, BinaryIO

from pypdf import PdfReader
from pypdf.generic import (
    ArrayObject,
    BooleanObject,
    DictionaryObject,
    FloatObject,
    IndirectObject,
    NameObject,
    NullObject,
    NumberObject,
    PdfObject,
    StreamObject,
)


class ObjectFile:
    """Takes pypdf's objects, or plain dicts, lists and numbers. A plain string is a name."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._length = stream, 0
        self._offsets = array("q", [0])  # by object number; 0 if it is not written
        self._write(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")

    def reserve(self) -> IndirectObject:
        """A reference to an object that `put` writes later. Until then it means null."""
        self._offsets.append(0)
        return IndirectObject(len(self._offsets) - 1, 0, self)

    def put(self, place: IndirectObject, value: Any) -> IndirectObject:
        body = _serialized(value)
        self._offsets[place.idnum] = self._length
        self._write(b"%d 0 obj\n%b\nendobj\n" % (place.idnum, body))
        return place

    def add(self, value: Any) -> IndirectObject:
        return self.put(self.reserve(), value)

    def add_stream(self, entries: dict[str, Any], data: bytes) -> IndirectObject:
        """The data is compressed, unless the entries name the filter that it has."""
        if "/Filter" not in entries and len(packed := zlib.compress(data)) < len(data):
            entries, data = entries | {"/Filter": "/FlateDecode"}, packed
        return self.add(_stream(entries, data))

    def finish(self, catalog: dict[str, Any], info: dict[str, Any]) -> None:
        trailer = {"/Root": self.add(catalog), "/Info": self.add(info), "/Size": len(self._offsets)}
        start = self._length
        self._write(b"xref\n0 %d\n" % len(self._offsets))
        for offset in self._offsets:
            self._write(b"%010d 00000 n \n" % offset if offset else b"0000000000 65535 f \n")
        self._write(b"trailer\n%b\nstartxref\n%d\n%%%%EOF\n" % (_serialized(trailer), start))

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._length += len(data)


class Importer:
    """Copies objects from another PDF, each once. Streams keep their bytes."""

    def __init__(self, reader: PdfReader, file: ObjectFile) -> None:
        self.reader, self._file = reader, file
        self._places: dict[int, IndirectObject] = {}

    def place_of(self, reference: IndirectObject) -> IndirectObject:
        if reference.idnum not in self._places:
            self._places[reference.idnum] = self._file.reserve()
        return self._places[reference.idnum]

    def copied(self, value: Any) -> Any:
        """The value for the new file, into which all that it refers to is written, but pages."""
        waiting: list[IndirectObject] = []
        copy = self._renumbered(value, waiting)
        while waiting:
            target = (reference := waiting.pop()).get_object()
            if not (isinstance(target, dict) and target.get("/Type") in ("/Page", "/Pages")):
                self._file.put(self.place_of(reference), self._renumbered(target, waiting))
        self.reader.resolved_objects.clear()
        return copy

    def _renumbered(self, value: Any, waiting: list[IndirectObject]) -> Any:
        if isinstance(value, IndirectObject) and value.pdf is self.reader:
            if value.idnum not in self._places:
                waiting.append(value)
            return self.place_of(value)
        if isinstance(value, list):
            return [self._renumbered(item, waiting) for item in value]
        if not isinstance(value, dict):
            return value
        entries = {key: self._renumbered(item, waiting) for key, item in value.items()}
        if isinstance(value, StreamObject):  # the base class gives the data as it is stored
            return _stream(entries, StreamObject.get_data(value))
        return entries


def _stream(entries: dict[str, Any], data: bytes) -> StreamObject:
    stream = StreamObject()
    stream.update(_typed(entries))
    stream.set_data(data)
    return stream


def _serialized(value: Any) -> bytes:
    _typed(value).write_to_stream(stream := BytesIO())
    return stream.getvalue()


def _typed(value: Any) -> Any:
    if isinstance(value, PdfObject):
        return value
    if isinstance(value, dict):
        return DictionaryObject({NameObject(key): _typed(item) for key, item in value.items()})
    if isinstance(value, list | tuple):
        return ArrayObject(map(_typed, value))
    if value is None:
        return NullObject()
    kinds = {str: NameObject, bool: BooleanObject, int: NumberObject}
    return kinds.get(type(value), FloatObject)(value)
