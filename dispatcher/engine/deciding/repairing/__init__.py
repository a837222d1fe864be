"""Changes to teams that are announced: repairs, diversions and edits."""
