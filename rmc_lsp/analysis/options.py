"""What a front door may choose for itself."""

from dataclasses import dataclass, replace

from rmc_lsp.workspace.config import Config
from rmc_lsp.workspace.flags import Flag


@dataclass(frozen=True, slots=True)
class Options:
    """Flags or editor settings. They win over rmc.toml, except that they cannot lift its policy."""

    targets: tuple[str, ...] = ()
    time_limit: float | None = None
    flags: tuple[Flag, ...] = ()
    compile_commands: str | None = None
    atomics: bool = False  # show what C11's orders cost, in functions with no RMC too

    def over(self, config: Config) -> Config:
        return replace(
            config,
            targets=tuple(dict.fromkeys(self.targets)) or config.targets,
            time_limit=self.time_limit or config.time_limit,
            compile_commands=self.compile_commands or config.compile_commands,
        )
