"""Lets any instance answer for a fleet that another owns."""
