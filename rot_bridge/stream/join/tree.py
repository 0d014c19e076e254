"""``target_frame``: tf's tree of frames, and the way through it at a stamp.

tf2's own buffer interpolates across a silence of any length, and is not there without ROS.
Wherever both answer, this one's answer is the same.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rot_bridge.config.schema import suggestion
from rot_bridge.config.settings import Settings
from rot_bridge.convert.checks import FARTHEST
from rot_bridge.errors import RotBridgeError, printable
from rot_bridge.geometry.pose import IDENTITY, Pose
from rot_bridge.stream.join.buffer import Cursor, PoseBuffer, Query, join_tracker
from rot_bridge.stream.join.streams import input_frame
from rot_bridge.stream.reading import Anchor, Reading

MOST_FRAMES = 10_000


class Link:
    """A frame's place in its parent. Another parent, or another fixed pose, is another link."""

    def __init__(self, parent: str, child: str, fixed: Pose | None) -> None:
        self.parent, self.child, self.fixed = parent, child, fixed
        self.buffer = PoseBuffer(parent, printable(f"tf's '{parent}' -> '{child}'"))
        self.tracker = join_tracker()


class FrameTree:
    """Each frame's link to its parent, as /tf and /tf_static have brought them."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}  # by child

    def add(
        self, parent: str, child: str, stamp_ns: int, row: Sequence[float], is_static: bool
    ) -> None:
        """``row`` is x y z qx qy qz qw. What tf2 would ignore is refused.

        Any quaternion is normalised, as in Humble's and Jazzy's tf2: hand-typed static
        transforms often have one such as (0, 0, 0.7, 0.7).
        """
        parent, child = parent.lstrip("/"), child.lstrip("/")
        link, norm = self._links.get(child), math.hypot(*row[3:])
        problem = ""
        if not parent or not child or parent == child:
            problem = "it needs two different frames"
        elif not (0.0 < norm * norm < math.inf and math.hypot(*row[:3]) < FARTHEST):
            problem = "it is not a finite position and a finite, non-zero quaternion"
        elif not link and len(self._links) >= MOST_FRAMES:
            problem = f"there are {MOST_FRAMES} frames already"
        if problem:
            if link:
                link.buffer.is_lost = True
            frames = printable(f"'{parent}' -> '{child}'")
            raise RotBridgeError(f"ignored the transform {frames}: {problem}", "tf")
        x, y, z, qx, qy, qz, qw = row
        pose = Pose((x, y, z), (qx / norm, qy / norm, qz / norm, qw / norm))
        fixed = pose if is_static else None
        if not link or link.parent != parent or link.fixed != fixed:
            link = self._links[child] = Link(parent, child, fixed)
        if not is_static:
            link.buffer.add(stamp_ns, pose, link.tracker.take(stamp_ns, pose, True))

    def add_all(
        self, transforms: Iterable[tuple[tuple[int, str, str], Sequence[float]]], is_static: bool
    ) -> list[RotBridgeError]:
        """Each is its stamp and two frames, and its row. Returns the refusals."""
        refusals = []
        for (stamp_ns, parent, child), row in transforms:
            try:
                self.add(parent, child, stamp_ns, row, is_static)
            except RotBridgeError as error:
                refusals.append(error)
        return refusals

    def forget_motion(self) -> None:
        """The static transforms stay: they are sent only once."""
        self._links = {child: link for child, link in self._links.items() if link.fixed}

    def path(self, source: str, target: str) -> tuple[list[Link], list[Link]] | None:
        """The links up from each to the first frame above both."""
        up, down = self._above(source), self._above(target)
        if _top(up, source) != _top(down, target):
            return None
        while up and down and up[-1] is down[-1]:
            del up[-1], down[-1]
        return up, down

    def why_no_path(self, source: str, target: str) -> str:
        known = sorted({*self._links, *(link.parent for link in self._links.values())})
        if not known:
            return "nothing has come on /tf or /tf_static: start what publishes them"
        for frame, key in ((target, "target_frame"), (source, "frame_id")):
            if frame not in known:
                hint = suggestion(frame, known) or f"; tf has {', '.join(known)}"
                return printable(f"frame '{frame}' is not in tf: publish it, or set {key}{hint}")
        tops = " and ".join(f"'{_top(self._above(each), each)}'" for each in (source, target))
        return printable(
            f"tf does not join '{source}' to '{target}': publish a transform between {tops}"
        )

    def _above(self, frame: str) -> list[Link]:
        links: dict[str, Link] = {}
        while link := self._links.get(frame):
            if frame in links:
                ring = printable(" -> ".join([*links, frame]))
                raise RotBridgeError(f"tf has a loop, {ring}: remove one of its transforms", "tf")
            links[frame], frame = link, link.parent
        return list(links.values())


def _top(links: list[Link], start: str) -> str:
    return links[-1].parent if links else start


class TreeReference:
    """The other side of a join, where that is the way through tf to ``target_frame``."""

    def __init__(self, settings: Settings, tree: FrameTree) -> None:
        self._settings, self._tree = settings, tree
        self._cursors: dict[Link, Cursor] = {}  # of the path's links

    def anchor(self, reading: Reading, query: Query) -> Anchor | None:
        named = self._settings.join.target_frame
        source, target = input_frame(self._settings, reading).lstrip("/"), named.lstrip("/")
        path = self._tree.path(source, target)
        if path is None:
            if query.is_final:
                raise RotBridgeError(self._tree.why_no_path(source, target), "tf")
            return None
        self._cursors = {
            link: self._cursors.get(link) or Cursor.of(link.buffer, self._settings.reference)
            for link in (*path[0], *path[1])
            if not link.fixed
        }
        top_from_source, top_from_target = (self._along(links, query) for links in path)
        if top_from_source is None or top_from_target is None:
            return None
        holds = [cursor.hold for cursor in self._cursors.values()]
        moves, held_ns = sum(h.moves for h in holds), max((h.age_ns for h in holds), default=0)
        pose = top_from_target.inverse().compose(top_from_source)
        return Anchor(pose, named, path, moves, held_ns)

    def restart(self) -> None:
        self._cursors = {}

    def _along(self, links: list[Link], query: Query) -> Pose | None:
        total = IDENTITY
        for link in links:
            pose = link.fixed
            if pose is None:
                found = link.buffer.lookup(self._cursors[link], query, 0)
                if found is None:
                    return None
                pose = found[0]
            total = pose.compose(total)
        return total
