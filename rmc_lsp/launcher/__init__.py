"""The `rmc-cc` command. It runs for every file of a build, so each module imports only what its own path needs."""
