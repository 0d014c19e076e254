"""Stand in for a marker detector, until Ctrl-C: a MarkerArray on /detector/markers, at 30 Hz.

Marker 0 lies on a table, and markers 3 and 7 spin on it, 0.3 m and 0.7 m along its x. Each message
has them in another order, and leaves some out.
"""

import contextlib
import itertools
import math
import random
import time

import rclpy
from rclpy.signals import SignalHandlerOptions
from visualization_msgs.msg import Marker, MarkerArray

rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
node = rclpy.create_node("detector")
publisher = node.create_publisher(MarkerArray, "/detector/markers", 10)

with contextlib.suppress(KeyboardInterrupt):
    for frame in itertools.count():
        stamp = node.get_clock().now().to_msg()
        markers = [Marker(id=id) for id in random.sample([0, 3, 7], 3) if random.random() < 0.9]
        for marker in markers:
            marker.header.stamp, marker.header.frame_id = stamp, "camera"
            position, orientation = marker.pose.position, marker.pose.orientation
            position.x, position.y, position.z = 0.1 * marker.id - 0.4, 0.2, 1.5
            half_angle = 0.01 * marker.id * frame
            orientation.z, orientation.w = math.sin(half_angle), math.cos(half_angle)
        publisher.publish(MarkerArray(markers=markers))
        time.sleep(1 / 30)
rclpy.shutdown()
