"""Matrix to quaternion: the layout, the checks, the methods, and one fast path."""
