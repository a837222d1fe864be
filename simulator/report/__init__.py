"""Sums a stream of assignments up for a manager: outcomes, times, utilisation and shortages."""
