"""The formats made for positions: GPX, NMEA 0183 and GTFS-realtime."""
