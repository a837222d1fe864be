"""Writes a report's figures for a terminal, a spreadsheet or a browser."""
