"""Recordings in and out: the readers, their replay through a Stream, and the writers."""
