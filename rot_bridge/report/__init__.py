"""What ``inspect``, ``compare`` and ``calc`` work out, and their HTML pages."""
