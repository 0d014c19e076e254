"""Vectors, quaternions and poses, on plain floats or on columns of them."""
