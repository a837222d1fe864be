"""Fixes, from the locations topics into the engine."""
