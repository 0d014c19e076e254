"""Choosing a reader from a file's content; its name is never consulted."""

from __future__ import annotations

import re
from pathlib import Path

from rot_bridge.errors import RotBridgeError
from rot_bridge.files.readers import echo, plus
from rot_bridge.files.readers.bags.files import SIGNATURES, is_bag
from rot_bridge.files.readers.bags.series import open_bag
from rot_bridge.files.readers.base import Options, Recording
from rot_bridge.files.readers.documents import no_matrix, open_json_lines, open_parsed
from rot_bridge.files.readers.folder import open_folder
from rot_bridge.files.readers.npy import open_npy
from rot_bridge.files.readers.table import open_sheet, open_text
from rot_bridge.files.readers.times import timed_alike
from rot_bridge.files.readers.vision import open_vision
from rot_bridge.text.documents import load_json, load_yaml
from rot_bridge.text.lines import is_gzip, open_bytes, read_head, read_whole

_PACKED = {
    b"PK\x03\x04": "a zip archive (.npz, .xlsx): unpack it, or save it as CSV or .npy",
    b"\x1f\x8b": "compressed with gzip twice: unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or name the bag's folder",
    b"MATLAB 5": "a MATLAB file: save the matrices as CSV",
}
_CONTROL = re.compile(r"[\x00-\x08]")
_YAML_KEY = re.compile(r"^[ -]*[\"']?[A-Za-z_/][\w./-]*[\"']?:(\s|$)|^- +[-\[]|^%YAML", re.M)
_BARE_NUMBERS = re.compile(r"^[-+]?[\d.]+[\s,;]+[-+]?[\d.]", re.M)  # YAML never starts a line so
_JSON_START = re.compile(r"\s*(//.*\n\s*)*(\{\s*\"|(\[\s*)+(\{|\Z)|\[\s*\n\s*\[|\[\s*\[\s*\[)")


def open_recording(path: Path, options: Options) -> Recording:
    if is_bag(path):
        return open_bag(path, options)
    if path.is_dir():
        return timed_alike(open_folder(path, options, open_recording))
    with open_bytes(path) as file:
        start = file.read(512)
    if is_gzip(path) and (start.startswith(SIGNATURES) or start[257:262] == b"ustar"):
        raise RotBridgeError("it is a bag or a tar archive in gzip: unpack it first", "format")
    if start.startswith(b"\x93NUMPY"):
        return open_npy(path, options)
    for signature, what in _PACKED.items():
        if start.startswith(signature):
            raise RotBridgeError(f"it is {what}", "format")
    head = read_head(path)
    if plus.SIGNATURE.search(head):
        return timed_alike(plus.open_plus(path, options))
    if b"\0" in start[:256] and _CONTROL.search(head[:256]):  # UTF-16 has zero bytes too
        raise RotBridgeError("it is binary, but neither .npy nor a bag", "format")
    if sheet := open_vision(path, head):
        return open_sheet(sheet, options)
    document = _open_document(path, head, options)
    return timed_alike(document) if document else open_text(path, options)


def _open_document(path: Path, head: str, options: Options) -> Recording | None:
    """None for text that is not JSON or YAML, or only resembles it, as pasted matrices do."""
    lines = [line for line in head.split("\n") if line.strip()]
    if re.match(r"\s*```(json|ya?ml)", head):
        raise RotBridgeError("line 1: remove the ``` lines round it", "syntax")
    if (
        len(lines) > 1
        and lines[0].startswith("{")
        and lines[0].rstrip().endswith("}")
        and '"' in lines[0]
    ):
        return open_json_lines(path, options)
    is_json = bool(_JSON_START.match(head)) or (len(lines) == 1 and re.match(r"\s*\[\s*\[", head))
    if not is_json and (_BARE_NUMBERS.search(head) or not _YAML_KEY.search(head)):
        return None
    if not is_json and "---" in head and echo.SIGNATURE.search(head):
        return echo.open_echo(path, options)
    kind = "JSON" if is_json else "YAML"
    try:
        document = (load_json if is_json else load_yaml)(read_whole(path))
        # Labelled lines, "pose: [...]" again and again, are not one document.
        labels = re.findall(r"^(\w+):", head, re.M)
        recording = (
            open_parsed(document, kind, options) if len(set(labels)) == len(labels) else None
        )
        failure = no_matrix(kind)
    except RotBridgeError as error:
        if error.cause != "syntax":
            raise
        recording, failure = None, error
    structured = head.lstrip().startswith(("{", "%YAML")) or '":' in head
    if recording is None and (structured or len(set(re.findall(r"^\s*(\w+):", head, re.M))) > 2):
        raise failure
    return recording
