"""Files that live in a dictionary, for tests."""

import os


class MemoryFiles:
    def __init__(self, texts):
        self.texts = {os.path.normpath(path): text for path, text in texts.items()}

    def read(self, path):
        """The text of a file. An exception stored in its place is raised."""
        text = self.texts.get(self.identity(path))
        if isinstance(text, Exception):
            raise text
        return text

    def identity(self, path):
        return os.path.normpath(path)
