"""The only package that touches the file system: sources, folders and rmc.toml."""
