"""The requests that the page makes. A refusal is `{"error": {"message", "key"}}`."""
