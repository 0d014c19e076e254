"""One source's state, with no ROS: a matrix in, a Sample or a refusal out. Start at stream.py."""
