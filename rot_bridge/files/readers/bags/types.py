"""Decoding a bag's messages with the optional ``rosbags`` library, each type on its own.

So a topic whose definition is absent or beyond that library costs no other topic.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rot_bridge.errors import RotBridgeError, SettingError, printable
from rot_bridge.files.readers.bags.storage import (
    ZSTD_MAGIC,
    Channel,
    Message,
    decompressed,
    require,
)
from rot_bridge.messages.introspection import installed_definition
from rot_bridge.text.lines import read_whole

_IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.M)


def require_rosbags() -> None:
    require("rosbags")


def type_of(channel: Channel) -> str:
    """In ROS 2's spelling."""
    return channel.type.replace("/", "/msg/") if channel.type.count("/") == 1 else channel.type


class Decoder:
    """Decodes by the bag's own definition; else by the user's, the standard or the installed one.

    ``given`` is a .msg file, which may use those beside it, or a folder with some at any depth.
    """

    def __init__(self, given: Path | None = None) -> None:
        require_rosbags()
        self._given = [] if given is None else _msg_files(given)
        self.installed: set[str] = set()  # the types that were decoded by their installed package
        self._known: dict[Channel, Callable[[bytes], Any] | str] = {}  # or why there is none

    def decode(self, message: Message) -> Any:
        channel, _, data = message
        decode = self._known.get(channel) or self._known.setdefault(channel, self._for(channel))
        if isinstance(decode, str):
            raise RotBridgeError(printable(decode, 1000), "field")
        try:
            is_packed = channel.encoding == "cdr" and data.startswith(ZSTD_MAGIC)
            return decode(decompressed(data, "zstd") if is_packed else data)
        except MemoryError:
            raise
        except Exception as error:  # generated code fails in many ways
            problem = f"malformed message ({printable(str(error))})"
            if not channel.definition:
                problem += (
                    "; if all are, give --message-definition a folder with the "
                    f"{printable(channel.type)}.msg that it was recorded with"
                )
            raise RotBridgeError(problem, "malformed") from None

    def _for(self, channel: Channel) -> Callable[[bytes], Any] | str:
        from rosbags.typesys import Stores, get_typestore

        name, is_ros1 = type_of(channel), channel.encoding == "ros1"
        if not is_ros1 and channel.encoding != "cdr":
            return f"its messages are stored as '{channel.encoding}', not as CDR"
        if "/msg/" not in name:
            return f"its type, {name or 'unnamed'}, is not a message's"
        store = get_typestore(Stores.EMPTY)
        try:
            store.register(_parsed(channel.definition, name))
            store.get_msgdef(name)
        except MemoryError:
            raise
        except Exception:  # the library fails in many ways
            store = get_typestore(Stores.EMPTY)
            standard = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.LATEST).fielddefs
            try:
                store.register(self._gathered(name, standard))
                store.get_msgdef(name)
            except RotBridgeError as error:
                return str(error)
            except Exception as error:
                return f"the definition of {name} cannot be used ({error})"
        deserialize = store.deserialize_ros1 if is_ros1 else store.deserialize_cdr
        return lambda data: deserialize(data, name)

    def _gathered(self, top: str, standard: dict[str, Any]) -> dict[str, Any]:
        """The definition of ``top``, and those of the types in it."""
        found: dict[str, Any] = {}
        wanted = [top]
        for name in wanted:
            if name not in found:
                found = self._outside(name, standard) | found
            for _, (_, details) in found[name][1]:
                inner = details[0][1] if isinstance(details[0], tuple) else details
                if isinstance(inner, str) and inner not in wanted:
                    wanted.append(inner)
        return found

    def _outside(self, name: str, standard: dict[str, Any]) -> dict[str, Any]:
        package, *_, short = name.split("/")
        files = [file for file in self._given if file.stem == short]
        # A user's own Pose.msg is not geometry_msgs's.
        files = [f for f in files if package in f.parts[-3:]] or files * (name not in standard)
        if len(texts := set(map(read_whole, files))) > 1:
            listed = ", ".join(map(str, files))
            raise RotBridgeError(f"several files define {name}; name one: {listed}", "field")
        if texts:  # `ros2 interface show` adds the fields of inner types, each after a tab
            return _parsed(re.sub(r"(?m)^\t.*", "", texts.pop().lstrip()) + "\n", name)
        if name in standard:
            return {name: standard[name]}
        if (text := installed_definition(name)) is not None:
            self.installed.add(name)
            return _parsed(text + "\n", name)
        raise RotBridgeError(
            f"the bag does not carry a usable definition of {name}: source the workspace that has "
            f"it, or name its {short}.msg, or a folder of them, with --message-definition",
            "field",
        )


def _msg_files(given: Path) -> list[Path]:
    path = given.resolve()
    files = path.rglob("*.msg") if path.is_dir() else path.parent.glob("*.msg")
    if not given.exists() or not (found := sorted(filter(Path.is_file, files))):
        problem = "is neither a .msg file nor a folder that holds any"
        raise SettingError(f"--message-definition {printable(str(given))} {problem}", "setting")
    return found


def _parsed(text: str, name: str) -> dict[str, Any]:
    from rosbags.typesys import get_types_from_idl, get_types_from_msg

    if not re.search(r"^\s*module\s+\w+\s*\{", text, re.M):
        return get_types_from_msg(text, name) if text else {}
    parts = filter(str.strip, _IDL_PART.split(text))
    return {key: value for part in parts for key, value in get_types_from_idl(part).items()}
