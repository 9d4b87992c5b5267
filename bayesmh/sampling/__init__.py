"""Drawing from any log-density. Nothing here knows of magnetism."""
