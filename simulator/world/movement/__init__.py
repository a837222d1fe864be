"""How the workers move: on synthetic streets, or as recorded."""
