"""ROS messages without ROS: bytes or objects to a reading, and a Sample to bytes."""
