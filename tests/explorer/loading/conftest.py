import pytest

from rmc_lsp.explorer.loading.compiler import compile_program


@pytest.fixture
def load(tmp_path):
    def compile_text(text, *arguments, name="main.c", **options):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return compile_program(str(path), *arguments, **options)

    return compile_text
