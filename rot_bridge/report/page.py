"""The frame of a self-contained page. Users' text reaches it escaped, or as JSON data."""

from __future__ import annotations

import html
import json
from importlib import resources
from typing import Any

# Nothing may be fetched: the page works offline and tells nobody that it was opened.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def page(
    title: str, body: str, data: Any, scripts: tuple[str, ...], styles: tuple[str, ...] = ()
) -> str:
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    code = "\n".join(map(_asset, scripts))
    style = "\n".join(map(_asset, ("page.css", *styles)))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{html.escape(title)}</title>
<style>
{style}</style>
</head>
<body>
{body}
<script type="application/json" id="data">{payload}</script>
<script>
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
{code}</script>
</body>
</html>
"""
