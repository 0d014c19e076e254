"""ROS 2 (MCAP, sqlite3) and ROS 1 bags. Start at series.py.

``rosbags`` decodes the messages. The storage is read here, because that library needs a whole
index, stops at the first damage or passes over it in silence, and holds a ROS 1 index in memory.
"""
