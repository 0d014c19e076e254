"""Reading the standard messages from their bytes, which costs far less than message objects.

CDR is a 4-byte header, after which alignment restarts. The low bit of byte 1 is the byte
order. Doubles align to 8 in XCDR1 and to 4 in XCDR2, an empty array has no padding, and
some middlewares pad the end, so bytes after the last field are ignored. XCDR2 puts a length
in bytes before each sequence or array of structs or strings (DDS-XTypes 1.3, 7.4.3.5).
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable

from rot_bridge.config.paths import parse_path
from rot_bridge.config.settings import SourceSettings
from rot_bridge.convert.layout import SIZES, wrong_length
from rot_bridge.errors import RotBridgeError
from rot_bridge.messages.fields import NO_HEADER, Header, PickedArray, Reading, span, stamp_from

MOST_DIMENSIONS = 64
_ALIGNMENT = {0: 8, 1: 8, 6: 4, 7: 4}  # of doubles, by byte 1 of the header

_ARRAYS = {"std_msgs/msg/Float64MultiArray": "d", "std_msgs/msg/Float32MultiArray": "f"}
_POSES = {  # the field that is the pose, and the strings before it
    "geometry_msgs/msg/Pose": ("", 0),
    "geometry_msgs/msg/Transform": ("", 0),
    "geometry_msgs/msg/PoseStamped": ("pose", 1),
    "geometry_msgs/msg/TransformStamped": ("transform", 2),
}


def raw_reader(
    type_name: str, settings: SourceSettings, picked: PickedArray | None = None
) -> Callable[[bytes], Reading] | None:
    """A reader of serialised messages, or None if this type and field need the ordinary path."""
    if settings.translation_field or settings.valid_field or settings.rotation_format:
        return None
    path = parse_path(settings.field)
    if type_name in _ARRAYS:
        part = path[1] if len(path) == 2 else slice(None)
        if path[:1] in ((), ("data",)) and len(path) <= 2 and isinstance(part, slice):
            return _ArrayReader(_ARRAYS[type_name], part, picked if len(path) == 2 else None).read
    elif type_name in _POSES and settings.field in ("", _POSES[type_name][0]):
        return functools.partial(_read_pose, _POSES[type_name][1])
    return None


class Cursor:
    """A position in a message's CDR bytes, which moves on with CDR's alignment."""

    def __init__(self, data: bytes) -> None:
        if len(data) < 4 or data[0] or data[1] not in _ALIGNMENT:
            raise RotBridgeError(
                f"malformed message: not CDR (starts {data[:4].hex()})", "malformed"
            )
        self.data, self.at = data, 4
        self.order = "<" if data[1] & 1 else ">"

    def skip(self, size: int, count: int) -> int:
        """Step over ``count`` items of ``size`` bytes, and return where they start."""
        start = self.at
        if count:
            start += -(start - 4) % min(size, _ALIGNMENT[self.data[1]])
        self.at = start
        self.expect(size * count)
        self.at += size * count
        return start

    def expect(self, size: int) -> None:
        if self.at + size > len(self.data):
            problem = f"it has {len(self.data)} bytes, but says it has {self.at + size}"
            raise RotBridgeError(f"malformed message: {problem}", "malformed")

    def integer(self, code: str = "I") -> int:
        return int(struct.unpack_from(self.order + code, self.data, self.skip(4, 1))[0])

    def delimiter(self) -> None:
        """Step over the length that XCDR2 has before a sequence or array of structs or strings."""
        if self.data[1] > 1:
            self.expect(self.integer())

    def text(self) -> str:
        start = self.skip(1, self.integer())
        return self.data[start : self.at].partition(b"\0")[0].decode(errors="replace")


class _ArrayReader:
    """A MultiArray's numbers. Its dimensions and strides are stepped over, never trusted."""

    def __init__(self, code: str, part: slice, picked: PickedArray | None) -> None:
        self._code, self._part, self._picked = code, part, picked
        # A source sends the same layout every time, so the last one is kept ready.
        self._length, self._prefix, self._start = -1, b"", 0
        self._unpack = struct.Struct("").unpack_from

    def read(self, data: bytes) -> Reading:
        if len(data) != self._length or not data.startswith(self._prefix):
            self._learn(data)
        return NO_HEADER, self._unpack(data, self._start), None

    def _learn(self, data: bytes) -> None:
        cursor = Cursor(data)
        cursor.delimiter()
        dimensions = cursor.integer()
        if dimensions > MOST_DIMENSIONS:
            raise RotBridgeError(f"malformed message: {dimensions} dimensions", "malformed")
        for _ in range(dimensions):
            cursor.skip(1, cursor.integer())
            cursor.skip(4, 2)
        offset, length = cursor.integer(), cursor.integer()
        prefix_end, size = cursor.at, struct.calcsize(self._code)
        first = cursor.skip(size, length)
        if self._picked:
            self._picked.add(max(length - offset, 0))
        wanted = span(length, offset, self._part)
        if len(wanted) not in SIZES:
            raise wrong_length(len(wanted))
        self._length, self._prefix = len(data), data[:prefix_end]
        self._start = first + size * wanted.start
        self._unpack = struct.Struct(f"{cursor.order}{len(wanted)}{self._code}").unpack_from


def _read_pose(strings: int, data: bytes) -> Reading:
    header, row = _next_pose(Cursor(data), strings)
    return header, row[3:], row[:3]


def read_transforms(data: bytes) -> list[tuple[Header, tuple[float, ...]]]:
    """A TFMessage's transforms, each as x y z qx qy qz qw."""
    cursor = Cursor(data)
    cursor.delimiter()
    return [_next_pose(cursor, 2) for _ in range(cursor.integer())]


def _next_pose(cursor: Cursor, strings: int) -> tuple[Header, tuple[float, ...]]:
    stamp_ns = stamp_from(cursor.integer("i"), cursor.integer()) if strings else 0
    frames = [cursor.text() for _ in range(strings)]
    row = struct.unpack_from(cursor.order + "7d", cursor.data, cursor.skip(8, 7))
    return Header(stamp_ns, *frames), row
