"""Tests that run on an application: drivers, oracles and fault names."""
