"""Recorded GPS traces: tables, GPX, NMEA 0183 and GTFS-realtime."""
