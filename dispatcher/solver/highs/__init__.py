"""The searches that are handed to HiGHS as integer programs."""
