"""Temporary files that are named by their contents. Commands that need the same one share it."""

import hashlib
import os
import sys

if sys.platform != "win32":
    import fcntl

_ATTEMPTS = 10


class StableFile:
    """Each user holds a shared lock on its folder, and the last removes it."""

    def __init__(self, path: str, folder: int) -> None:
        self.path = path
        self._folder = folder

    @staticmethod
    def create(parent: str, name: str, data: bytes) -> "StableFile | None":
        """None if the place is someone else's, or cannot be locked."""
        digest = hashlib.sha256(os.fsencode(name) + b"\0" + data).hexdigest()[:32]
        path = os.path.join(parent, f"rmc-cc-{digest}", name)
        for _ in range(_ATTEMPTS):
            try:
                return StableFile(path, _locked_folder_with(path, data))
            except FileNotFoundError:  # its last user has just removed it
                continue
            except OSError:
                break
        return None

    def release(self) -> None:
        try:
            fcntl.flock(self._folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.fstat(self._folder).st_nlink:
                for name in os.listdir(self._folder):
                    os.unlink(name, dir_fd=self._folder)
                os.rmdir(os.path.dirname(self.path))
        except OSError:
            return
        finally:
            os.close(self._folder)


def _locked_folder_with(path: str, data: bytes) -> int:
    place, name = os.path.split(path)
    os.makedirs(place, 0o700, exist_ok=True)
    folder = os.open(place, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        status = os.fstat(folder)
        if status.st_uid != os.geteuid() or status.st_mode & 0o077:
            raise PermissionError(place)
        fcntl.flock(folder, fcntl.LOCK_SH)
        draft = os.urandom(8).hex()
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600, dir_fd=folder), "wb") as file:
            file.write(data)
        os.utime(draft, (1, 1), dir_fd=folder)  # a compiled module records this too
        os.replace(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
    except BaseException:
        os.close(folder)
        raise
    return folder
