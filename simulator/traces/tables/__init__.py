"""Traces in tables: CSV, TSV and workbooks."""
