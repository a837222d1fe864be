"""Rosters and job lists: files of workers or tasks, turned into their messages."""
