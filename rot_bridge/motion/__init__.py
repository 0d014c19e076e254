"""Velocity from poses."""
