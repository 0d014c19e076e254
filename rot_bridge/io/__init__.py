"""Messages and files: bytes and text to numbers, and back. No ROS."""
