"""The words and signs of pasted text. The calculator's page is given these same patterns.

They must mean the same to Python and to JavaScript. Case is ignored, and ^ and $ are a line's.
"""

from __future__ import annotations

import re

_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|\.?nan|\.?inf(?:inity)?)"
_GAP = r"""[ \t,;|"']+"""
_PREFIX = r"(q_?|\w{1,20}[._]|)"  # that all four of a quaternion's labels share
_INDEX = r"(?:\[[\d, :]{0,20}\]|\([\d, :]{0,20}\)){1,2}"
_LABEL = r"(?:[tpqr]?[xyzw]|q[0-3]|roll|pitch|yaw|time(?:stamp)?)"


def _alone(words: str) -> str:
    """Not inside a longer word, though it may be joined to one by _ or a dot."""
    return rf"(?<![a-z])(?:{words})(?![a-z])"


# What each is replaced by, in this order, before the text is read.
PLAIN = {
    "minus": "-", "space": " ", "unseen": "", "line_end": "\n", "decoration": " ",
    "commented_heading": " ", "stream": "=", "missing": "nan",
}  # fmt: skip
# What a name says of its numbers. Of those that one word matches, the first counts.
KINDS = ("aside", "axis", "rotation", "position")

PATTERNS = {
    "minus": "[\u2212\u2013\uff0d]",
    "space": "[\u00a0\u2009\u202f\u3000\f\v]",
    "unseen": "[\ufeff\u200b\x1a]",
    "line_end": r"\r\n?",
    "decoration": r"```.*|^[ \t|+:]*[-=*_]{3}[-=*_ \t|+:]*$|\.\.\.[ \t]*$|^[ \t]*(?:- +)+"
    r"|\b(?:dtype|device|grad_fn|requires_grad|shape|layout)=(?:\w*\([^)\n]*\)|[^,)\n]*)"
    r"|'[df]'|(?<![\w.])[134] ?[x\u00d7] ?[134](?![\w.])|\b(?:np\.)?float\d\d\("
    r"|<(?:double|float)[^<>\n]{0,60}>|(?<=\))>$|/>$|^[ \t]*(?:in|out) ?\[\d*\]:"
    r"""|(?:frame_id|\blabel|\bns)["']?[:=] *(?:"[^"\n]*"|'[^'\n]*'|[^ \t\n,)}]*)""",
    "commented_heading": rf"^[#%](?=[ \t]*{_LABEL}(?:{_GAP}{_LABEL}){{2,15}}[ \t]*$)",
    "stream": "<<",
    "missing": r"\b(?:null|none)\b",
    "comment": r"(?:#(?![a-z/0]+[!?]|n/a)|%|//).*"  # but a spreadsheet's #N/A is a cell
    r"|\b(?:scalar_first|degrees) ?= ?(?:true|false)",
    # Numbers
    "operation": r"""[\])]\.(?:t|transpose|inv|inverse|conj\w*)\b|\binv\(|-(?:\[|(?:np\.)?array)"""
    r"""|(?<![\w'"])\[[^\[\]'"]{1,400}\]'""",
    "spaced_word": r"""[^ \t\n;|":=]+""",
    "identifier": r"^[a-z_][\w.]*$",
    "comma_word": r"^[-+]?\d+(?:,\d+)?(?:e[-+]?\d+)?$",
    # The end of a row; MATLAB's common factor; or a word, and the sign that shows it to be a name.
    "token": rf"""([\n\]])|^[ \t]*(\d+(?:\.\d*)?(?:e[-+]?\d+)?)[ \t]*\*"""
    rf"""|([a-z_][\w.]{{0,80}}{_INDEX}(?= *[=:])"""
    r"""|(?:[-+][ \t]+(?=[\d.]))?(?:\d:\d|[^ \t\n;|"',()[\]{}=:])+)(?=[ \t"']*([:=({])|)""",
    "number": rf"^({_NUMBER})f?$",
    "like_a_number": r"^[-+]?[ \t]*\.?\d",
    "decimals": r"\.(\d*)(?:e([-+]?\d{1,3}))?$",
    # Names
    "label": r"^(?:(.*[._]|-{0,2}[tpqr]?|pos|rot|quat|position|translation|rotation|orientation)"
    r"([xyzw])|(.*[._]|)(?:(roll|pitch|yaw)(?:_[a-z]+)?|q_?([0-4]))|([abcpr]))$",
    "element": r"^([a-z_.]+)[(\[]?([0-4])(?:_|, ?|\]\[)?([0-4])[\])]?$",
    "unit": r"^(?:[cm]?m|deg(?:rees?)?|rad(?:ians?)?)$",
    "scalar": _alone(
        "n?secs?|nanosec|seq|time|(?:time)?stamp|id|frame|data_offset|rows|cols|size|stride"
    )
    + "$",
    "aside": "covariance|twist|velocit|acceleration|^linear$|^angular$",
    "axis": "^axis$",
    "rotation": "orientation|rotation|quat|euler|attitude|roll|pitch|yaw|"
    + _alone("rot|r|q|qvec|rpy|ypr|rvec|rotvec|angles"),
    "position": "position|translation|location|"
    + _alone("pos|trans|origin|(?<!screw_)point|tvec|t|p|xyz"),
    "vector": "vec(?:tor)?3|pose|transform|^$",
    "angle": _alone("angle") + "[a-z_ ]*$",
    "restated": "rpy|^axis$|^angle|^screw_|^matrix$",  # as tf2_echo and the page's YAML do
    # Orders and units that a text states
    "w_first": rf"\b{_PREFIX}w{_GAP}\1x{_GAP}\1y{_GAP}\1z\b|{_alone('wxyz')}|scalar_first ?= ?true",
    "w_last": rf"\b{_PREFIX}x{_GAP}\1y{_GAP}\1z{_GAP}\1w\b|{_alone('xyzw')}",
    "takes_w_last": r"from_quat|\btf2? quaternion|three\.quaternion|vector4|coeffs|\bkdl |unity"
    r"|\bin quaternion",
    "takes_w_first": r"\beigen quaternion|\bquaternion[df]\b|\bglm [df]?quat|\bcv quat|\bqvec"
    r"|(?:np|numpy|pyquaternion|mathutils|rot3)[. ]quaternion|quat2(?:mat|rotm)|\bgf[. ]?quat",
    "any_constructor": r'quat[ \w]{0,40}\(|quat="',
    "row_major": r"\brow[-_ ]major",
    "column_major": r"\bcol(?:umn)?[-_ ]major|\bd?mat[34](?:x[34])?(?: \w+ ?)?\("
    r"""|\b(?:col(?:umn)?[ _]?[01]|x[ _]?axis)["']? ?[:=]""",
    "rotation_vector": _alone("rvec|rotvec|rotation[ _]vector|axis[ _]angle"),
    "roll_first": _alone("rpy|roll"),
    "yaw_first": _alone("ypr|yaw"),
    "deg": _alone("deg|degrees?") + "(?! ?= ?false)",
    "rad": _alone("rad|radians?") + "|degrees ?= ?false",
}
RE = {name: re.compile(pattern, re.I | re.M | re.A) for name, pattern in PATTERNS.items()}
