"""For the system's Python: tf2's own buffer answers the look-ups on standard input."""

import json
import sys

import rospy
import tf2_py
from geometry_msgs.msg import TransformStamped


def answers(transforms, lookups):
    buffer = tf2_py.BufferCore(rospy.Duration(100))
    for parent, child, stamp_ns, row, is_static in transforms:
        message = TransformStamped(child_frame_id=child)
        message.header.frame_id, message.header.stamp = parent, rospy.Time(0, stamp_ns)
        p, q = message.transform.translation, message.transform.rotation
        p.x, p.y, p.z, q.x, q.y, q.z, q.w = row
        (buffer.set_transform_static if is_static else buffer.set_transform)(message, "test")
    for target, source, stamp_ns in lookups:
        try:
            found = buffer.lookup_transform_core(target, source, rospy.Time(0, stamp_ns)).transform
        except tf2_py.TransformException:
            yield None
        else:
            p, q = found.translation, found.rotation
            yield [p.x, p.y, p.z, q.x, q.y, q.z, q.w]


json.dump([list(answers(*case)) for case in json.load(sys.stdin)], sys.stdout)
