"""Centres of rotation: of one transform, of the motion now, and of the whole motion."""
