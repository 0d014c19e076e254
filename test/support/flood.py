"""Publishes on a topic as fast as it can, half of it garbage, for at most two minutes."""

import sys
import time

import rclpy
from std_msgs.msg import Float64MultiArray

from rot_bridge.messages.encoding import write_array

rclpy.init(args=[])
publisher = rclpy.create_node("flood").create_publisher(Float64MultiArray, sys.argv[1], 10)
messages = [write_array([1.0, 0, 0, 0, 1, 0, 0, 0, z]) for z in (1.0, -1.0)] * 500
end = time.monotonic() + 120
while time.monotonic() < end:
    for message in messages:
        publisher.publish(message)
