import pytest

from chainmech.mesh.files import read_mesh_file


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a mesh file, and read that."""

    def file(content, name="part.inp"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh_file(tmp_path / name)

    return file
