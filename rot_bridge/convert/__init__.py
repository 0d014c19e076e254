"""Numbers to a quaternion: their layout and names, the checks, the methods, and a fast path."""
