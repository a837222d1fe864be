"""The one reader for files as people save them: any encoding, separator or date spelling."""
