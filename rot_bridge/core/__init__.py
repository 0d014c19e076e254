"""The maths: numpy and the standard library only, no I/O and no ROS."""
