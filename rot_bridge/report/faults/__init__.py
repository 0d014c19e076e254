"""What can be wrong with a series of poses or stamps: one module a fault, on plain arrays."""
