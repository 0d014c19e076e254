"""listen.py COUNT TOPIC...: prints the poses of each topic as JSON, once COUNT have come."""

import json
import sys

import rclpy
from geometry_msgs.msg import PoseStamped

count, heard = int(sys.argv[1]), {topic: [] for topic in sys.argv[2:]}
rclpy.init(args=[])
node = rclpy.create_node("listener")


def listen(topic):
    def keep(message):
        p, q = message.pose.position, message.pose.orientation
        heard[topic].append([p.x, p.y, p.z, q.x, q.y, q.z, q.w])

    node.create_subscription(PoseStamped, topic, keep, 1000)


for topic in heard:
    listen(topic)
while any(len(poses) < count for poses in heard.values()):
    rclpy.spin_once(node, timeout_sec=0.1)
print(json.dumps({topic: poses[:count] for topic, poses in heard.items()}))
