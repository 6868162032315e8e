"""Types, scopes, and what is known of the system's headers."""
