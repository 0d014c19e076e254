"""A stamp and some numbers in; a pose or a refusal out. All per-stream state, and no ROS."""
